"""What `Child` promises beyond what users' heuristics and HiGHS already show."""

import os
from functools import partial
from operator import methodcaller

import pytest

from edgeplace.problem.runtime.processes.child import Child


def test_one_process_serves_many_calls_and_then_says_how_it_ended():
    reports = []
    with Child() as child:
        child.start(os.getpid)
        process = child.result()
        child.start(methodcaller("__call__", "half way"), on_report=reports.append)
        assert (child.result(), reports) == (None, ["half way"])
        child.start(os.getpid)
        assert child.result() == process != os.getpid()
        child.start(os._exit, 7)
        with pytest.raises(ChildProcessError, match="status 7"):
            child.result()


def test_an_error_in_the_parents_listener_is_raised_in_the_parent():
    with Child() as child:
        child.start(methodcaller("__call__", 0), on_report=partial(divmod, 1))
        with pytest.raises(ZeroDivisionError):
            child.result()


def test_a_print_that_the_encoding_lacks_is_escaped(monkeypatch, capfd):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    with Child() as child:
        child.start(print, "λ")
        child.result()
    out, err = capfd.readouterr()
    assert (out, err.strip()) == ("", r"\u03bb")
