"""The threads that share a kernel's work."""

import threading
import weakref

import numpy as np
import pytest

from linebrush_kernels.cpu.workers import VALUES_FOR_A_THREAD, Workers

PLENTY = 8 * VALUES_FOR_A_THREAD


def test_every_thread_joins_in_and_answers():
    everyone = threading.Barrier(3, timeout=30)
    assert sorted(Workers(3).run(PLENTY, lambda cursor: everyone.wait())) == [0, 1, 2]


def test_a_helpers_failure_reaches_the_caller_and_the_helper_lives_on():
    workers, both, caller = Workers(2), threading.Barrier(2, timeout=30), threading.get_ident()

    def fail_in_helper(cursor):
        both.wait()
        if threading.get_ident() != caller:
            raise MemoryError

    with pytest.raises(MemoryError):
        workers.run(PLENTY, fail_in_helper)
    assert len(workers.run(PLENTY, lambda cursor: both.wait())) == 2


def test_a_caller_neither_waits_for_busy_helpers_nor_leaves_its_data_with_them():
    workers, started, release = Workers(2), threading.Barrier(3, timeout=30), threading.Event()
    other = threading.Thread(
        target=workers.run, args=(PLENTY, lambda cursor: (started.wait(), release.wait(30)))
    )
    other.start()
    started.wait()
    data = np.ones(3)
    alive = weakref.ref(data)
    assert workers.run(PLENTY, lambda cursor, values: values.sum(), data) == [3]
    del data
    assert alive() is None
    release.set()
    other.join()
