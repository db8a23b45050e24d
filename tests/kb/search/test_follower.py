import threading

from kb.model.errors import StoreError
from kb.search.serving import backoff
from kb.search.serving.backoff import Backoff
from kb.search.serving.follower import Follower


def test_waits_double_and_grow_long_only_after_long_attempts():
    waits = Backoff()
    assert [waits.after_failure(0.01) for _ in range(6)] == [1, 2, 4, 8, 10, 10]
    assert [waits.after_failure(100) for _ in range(6)] == [20, 40, 80, 160, 300, 300]
    waits.reset()
    assert waits.after_failure(100) == 1


def test_a_cause_is_logged_once_and_so_is_its_end(monkeypatch, caplog):
    monkeypatch.setattr(backoff, "_FIRST_SECONDS", 0.001)
    failures, ended = [StoreError(f"{name * 32} is too large") for name in "abc"], threading.Event()

    def catch_up():
        if failures:
            raise failures.pop()
        follower.stop()
        return False

    ready = threading.Event()
    follower = Follower("index", lambda: ready.wait() and catch_up(), 0, ended.set)
    ready.set()
    assert ended.wait(30)
    assert (follower.error, follower.has_succeeded) == (None, True)
    assert caplog.messages == [f"Cannot index: '{'c' * 32} is too large'", "Able to index again."]
