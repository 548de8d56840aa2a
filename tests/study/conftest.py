import json
import shutil
from pathlib import Path

import pytest

from edgeplace.studies import study


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A working folder with links.csv, five nodes a to e in a row, and mine.py."""
    shutil.copytree(Path(__file__).with_name("format_1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def write_spec(home):
    def write(**keys):
        usual = {"networks": "links.csv", "n": [1, 2], "methods": "fg", "timing_runs": 0}
        lines = [f"{key} = {json.dumps(value)}" for key, value in (usual | keys).items()]
        Path("spec.toml").write_text("\n".join(lines).replace('": ', '" = '))
        return "spec.toml"

    return write


@pytest.fixture
def run(write_spec, no_figures):
    """Run a study with these keys, and without its figures."""

    def run(folder="out", options=None, **keys):
        return study(write_spec(**keys), folder, **options or {})

    return run
