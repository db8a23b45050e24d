import gc
import threading
import weakref

from kb.search.serving.follower import Follower
from tests.support.crawling import wait_until


def test_nobody_is_asked_to_wait_for_long_work():
    may_end = threading.Event()
    follower = Follower(lambda: not may_end.wait(), lambda: True)
    try:
        wait_until(lambda: not follower.was_quiet, 30)
        may_end.set()
        assert wait_until(lambda: follower.was_quiet, 30)
    finally:
        may_end.set()
        follower.stop()


def test_what_a_change_replaces_is_freed_though_it_is_in_a_cycle():
    kept = [threading.Event()]
    kept[0].itself = kept[0]
    replaced = weakref.ref(kept[0])
    gc.disable()
    follower = Follower(lambda: bool(kept and kept.pop()), lambda: True)
    try:
        assert wait_until(lambda: replaced() is None, 30)
    finally:
        gc.enable()
        follower.stop()
