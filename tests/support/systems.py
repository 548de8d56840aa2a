"""Marks for the tests that need what Windows lacks."""

import os

import pytest


def posix_only(reason):
    return pytest.mark.skipif(os.name != "posix", reason=f"Windows has no {reason}")


sends_ctrl_c = posix_only("way to send Ctrl-C to one process")
