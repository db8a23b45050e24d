import threading
import time

from kb.search.serving import pacing
from tests.support.crawling import wait_until


def test_turns_are_taken_one_at_a_time_in_the_order_of_arrival(monkeypatch):
    monkeypatch.setattr(pacing, "_LONGEST_WAIT", 60)
    pacer, events, threads = pacing.Pacer(), [], []

    def search(number):
        with pacer.turn():
            events.append(number)
            time.sleep(0.005)
            events.append(number)

    with pacer.turn():
        for number in range(4):
            last = pacer._last
            threads.append(threading.Thread(target=search, args=(number,)))
            threads[-1].start()
            wait_until(lambda last=last: pacer._last is not last)
        assert events == []
    for thread in threads:
        thread.join()
    assert events == [0, 0, 1, 1, 2, 2, 3, 3]


def test_a_search_that_does_not_end_holds_up_no_other_for_long(monkeypatch):
    monkeypatch.setattr(pacing, "_LONGEST_WAIT", 0.01)
    pacer, served = pacing.Pacer(), threading.Event()

    def search():
        with pacer.turn():
            served.set()

    with pacer.turn():
        threading.Thread(target=search).start()
        assert served.wait(60)
