import math
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from derivations.errors import InputError, UndecidedError
from tangency._budget import within_budget
from tangency._cli.options import assignments


def test_calls_share_one_other_process():
    first = within_budget(os.getpid, timeout=30)
    assert first != os.getpid()
    assert within_budget(os.getpid, timeout=30) == first
    assert within_budget(os.getpid, timeout=None) == os.getpid()


def test_a_call_into_c_is_stopped_and_the_next_one_runs():
    with pytest.raises(UndecidedError, match=r"ran out of time after 0\.2 s"):
        within_budget(math.factorial, 10**8, timeout=0.2)
    assert within_budget(math.factorial, 5, timeout=30) == 120


def test_the_budget_holds_off_the_main_thread():
    with ThreadPoolExecutor(1) as pool, pytest.raises(UndecidedError, match="out of time"):
        pool.submit(within_budget, math.factorial, 10**8, timeout=0.2).result()


def test_a_crash_is_undecided():
    with pytest.raises(UndecidedError, match="died"):
        within_budget(os.abort, timeout=30)
    assert within_budget(abs, -1, timeout=30) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_too_much_memory_is_undecided():
    with pytest.raises(UndecidedError, match="out of memory"):
        within_budget(bytearray, 2**33, timeout=30)


def test_our_errors_keep_their_type():
    with pytest.raises(InputError, match="NAME=VALUE"):
        within_budget(assignments, "--at", ["q"], timeout=30)
