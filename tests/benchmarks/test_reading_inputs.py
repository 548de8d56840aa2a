"""The files on which the speed of reading is measured."""

import pytest

import edgeplace as ep
from benchmarks.reading import INPUTS


@pytest.mark.filterwarnings("ignore::edgeplace.InputWarning")
@pytest.mark.parametrize("name", ["links", "json", "graphml", "gml"])
def test_random_graphs_are_read_without_a_doubt(name, tmp_path):
    """On so few nodes, many of the random chords repeat a link."""
    ending, write, _ = INPUTS[name]
    for size in range(4, 12):
        write(path := tmp_path / f"input{ending}", size)
        assert len(ep.read(path).nodes) == size
