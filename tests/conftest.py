import os
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference cases beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the public data and reference cases are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def program():
    """Find one of Debian's programs. CI installs them all, so there a missing one is a failure."""

    def program(name, package):
        if not (path := shutil.which(name)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} ({package}) is absent")
        return path

    return program
