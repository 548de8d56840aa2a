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


def test_all_pairs_are_written_where_their_number_is_no_square(tmp_path):
    _, write, _ = INPUTS["pairs"]
    write(path := tmp_path / "input.csv", 30 + 2)
    instance = ep.read(path)
    assert (len(instance.nodes), len(instance.sites)) == (6, 5)
