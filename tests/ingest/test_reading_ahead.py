"""Reading the next part of some values on another thread."""

import threading

from linebrush_service.core.values import mapped_ahead


def test_dropping_the_parts_waits_for_no_thread():
    """A collection that waited for one could deadlock with it, and no thread would start again."""
    may_end, has_ended = threading.Event(), threading.Event()

    def work(item):
        if item:
            may_end.wait(10)
            has_ended.set()
        return item

    results = mapped_ahead(work, range(2))
    assert next(results) == 0
    del results
    assert not has_ended.is_set()
    may_end.set()
    assert has_ended.wait(10)
