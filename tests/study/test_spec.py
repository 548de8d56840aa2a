import pytest

from edgeplace import InputError
from edgeplace.validation.study.spec import read_spec


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time_limt": 5}, "Unknown key 'time_limt'. Did you mean 'time_limit'"),
        ({"networks": [{"network": "links.csv", "capacty": 3}]}, "Did you mean 'capacity'"),
        ({"networks": [{"name": "x"}]}, "lacks its network"),
        ({"networks": "absent.csv"}, "absent.csv"),
        ({"networks": []}, "networks is empty"),
        ({"methods": ["snbl"]}, "Did you mean 'snlb'"),
        ({"methods": ["mine.py:frist"]}, "Did you mean 'first'"),
        ({"objectives": ["laod"]}, "Did you mean 'load'"),
        ({"lambdas": [2]}, "from 0 to 1"),
        ({"demands": ["random:9-3"]}, "lower one first"),
        ({"n": "1-6"}, "N is 6"),
        ({"n": "3-2"}, "n has '3-2'"),
        ({"n": 2.5}, "n has 2.5"),
        ({"draws": 0}, "draws is 0"),
        ({"time_limit": "5"}, "Give a number"),
        ({"time_limit": 0}, "above 0"),
        ({"fronts": [4]}, "fronts has 4"),
        ({"growth_networks": ["lattice:2x2"]}, "N is 5"),
    ],
)
def test_bad_input_is_refused_before_any_work(run, home, keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)
    assert not (home / "out").exists()


def test_a_file_that_is_not_toml_names_its_line(home):
    (home / "bad.toml").write_text('n = 2\nnetworks = "C:\\Users\\x.csv"')
    with pytest.raises(InputError, match=r"line 2.*with /"):
        read_spec("bad.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_paths_start_from_the_study_file(home, monkeypatch, encoding):
    (home / "saved.toml").write_text((home / "study.toml").read_text(), encoding)
    monkeypatch.chdir(home / "folder")
    assert read_spec("../saved.toml").cases[0].instance.nodes == tuple("abcde")


def test_the_papers_study_has_550_different_cases():
    spec = read_spec(None)
    assert len({case.key for case in spec.cases}) == 2 * (1 + 10) * 25
    assert len(spec.plan.methods) == 8


@pytest.mark.parametrize(
    "line",
    [
        "n = " + "[" * 5000 + "]" * 5000,
        "n = " + "{a=" * 150 + "1" + "}" * 150,
        "n" + ".a" * 1500 + "=1",
    ],
    ids=["lists", "tables", "dotted keys"],
)
def test_deep_nesting_has_a_stated_limit(home, line):
    (home / "deep.toml").write_text(f'networks = "links.csv"\n{line}')
    with pytest.raises(InputError, match="the limit is 100 levels"):
        read_spec("deep.toml")


def test_a_network_can_have_its_coordinates_filled(home):
    (home / "places.csv").write_text("id,x,y\na,0,0\nb,,\nc,,\nd,,\ne,8,0\n")
    options = 'nodes = "places.csv", distance = "euclid", fill_coordinates = true'
    (home / "filled.toml").write_text(f'n = 1\nnetworks = [{{network = "links.csv", {options}}}]')
    (case,) = read_spec("filled.toml").cases
    assert case.instance.distances[0] == pytest.approx([0, 2, 4, 6, 8])
