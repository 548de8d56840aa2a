"""The libraries' suites, their records and the page of results, on a made-up library."""

from dataclasses import replace

import pytest

from benchmarks import __main__ as suites
from benchmarks import cells, instances, measuring, peers, specialists
from benchmarks.measuring import Protocol, Run
from benchmarks.results import __main__ as results
from benchmarks.results import records, tables

# Five points on a line, at 0, 1, 2, 10 and 11. Two servers of capacity 3 cost 3 at the least.
LINE = "5 2\n0 1 2 10 11\n1 0 1 9 10\n2 1 0 8 9\n10 9 8 0 1\n11 10 9 1 0\n1 1 1 1 1\n3 3 3 3 3\n"


def placement(sites):
    return "node,site\n" + "".join(f"{node + 1},{site}\n" for node, site in enumerate(sites))


@pytest.fixture
def library(tmp_path):
    files = tmp_path / "data/ceselli"
    files.mkdir(parents=True)
    for name in ("closed", "open", "unlisted"):
        (files / f"{name}.txt").write_text(LINE)
    (files / "SOURCES.txt").write_text("Made up.\n")
    (files / "published.csv").write_text("instance,value,proven\nclosed,3,1\nopen,5,0\nlost,9,1\n")
    (tmp_path / "records").mkdir()
    return tmp_path


@pytest.fixture
def command(library, capsys, monkeypatch):
    """Run a command on the library, with the solver in this process."""
    monkeypatch.setattr(
        suites, "measure", lambda tasks, how: (measuring.run_here(task, how) for task in tasks)
    )

    def command(module, *arguments):
        arguments = [library, *arguments, "--records", library / "records"]
        try:
            status = module.main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return status, "".join(capsys.readouterr())

    return command


def test_a_library_is_whatever_its_folder_holds(library):
    found = [(t.name, t.known, t.best_known) for t in instances.library(library, "ceselli")]
    assert found == [("closed", 3, False), ("open", 5, True), ("unlisted", None, True)]


def test_from_the_suites_to_the_page(library, command):
    runs, page = library / "runs.csv", library / "page.md"
    status, printed = command(suites, "ceselli", "ceselli-open", "-o", runs)
    assert status == 0
    assert "proven values, 60 s, one core | 1 of 1 |" in printed
    assert "no proven value, 600 s, two cores | 2 of 2 |" in printed
    assert "| -40.000% | 1 | 0.000% / 0.000% |" in printed
    assert [path.name for path in (library / "records").iterdir()] == ["open.csv"]

    page.write_text("# Results\n\n## Records\n\nStale.\n\n## Method\n\nKept.\n")
    assert command(results, runs, "--page", page)[0] == 0
    text = page.read_text(encoding="utf-8")
    assert "| `open` | 5 | 3 | -40.0000% | within the limits, and below |\n\n## Method" in text
    assert "| `open` | 5 † | 3 | -40.0000% | 3 | yes |" in text
    assert "| `closed` | 3 | 3 |  | 3 | yes |" in text
    assert ("Stale" in text, "Kept" in text) == (False, True)
    command(results, runs, "--page", page)
    assert page.read_text(encoding="utf-8") == text


@pytest.mark.parametrize(("published", "is_wrong"), [(2.98, True), (3.02, True), (3.004, False)])
def test_a_proven_value_that_differs_fails_the_suite(library, command, published, is_wrong):
    table = f"instance,value,proven\nclosed,{published},1\n"
    (library / "data/ceselli/published.csv").write_text(table)
    status, printed = command(suites, "ceselli")
    assert (status, "WRONG" in printed) == (is_wrong, is_wrong)


@pytest.mark.parametrize(("old", "is_kept"), [("11144", False), ("22255", True), ("22225", True)])
def test_only_a_cheaper_placement_replaces_a_record(library, old, is_kept):
    path, task = library / "records/open.csv", instances.library(library, "ceselli")[1]
    path.write_text(placement(old))
    new = ("node", "site"), list(zip("12345", "22244", strict=True))
    records.keep(Run(task, Protocol(), 3, 3, True, 0, True, placement=new), path.parent)
    assert path.read_text() == placement(old if is_kept else "22244")


@pytest.mark.parametrize(
    ("name", "sites", "fault"),
    [
        ("open", "22225", "over its capacity of 3"),
        ("open", "22245", "opens 3 servers, not 2"),
        ("open", "22249", "Unknown site '9'"),
        ("closed", "22244", "not below a value in published.csv"),
        ("lost", "22244", "in neither data/ceselli nor data/stefanello"),
    ],
)
def test_a_faulty_record_fails_the_check(library, command, name, sites, fault):
    (library / f"records/{name}.csv").write_text(placement(sites))
    (page := library / "page.md").write_text("# Results\n")
    status, printed = command(results, "--page", page)
    assert (status, page.read_text()) == (1, "# Results\n")
    assert fault in printed


def test_bad_input_is_named(library, command, monkeypatch):
    monkeypatch.setitem(peers.PEERS, "GCG", peers.PEERS["GCG"]._replace(library="absent_here"))
    (library / "records/open.csv").write_text(placement("22244"))
    for module, arguments, cause in (
        (suites, ["ceselli-peers"], "GCG needs absent_here, which is missing. Install"),
        (suites, ["stefanello"], "there is no"),
        (suites, ["ceselli", "--only", "other"], "No instance of these suites fits --only"),
        (suites, ["speed", "--seconds", "1"], "Leave out --only and --seconds"),
        (results, [library / "records/open.csv"], "as a file of runs"),
    ):
        status, printed = command(module, *arguments)
        assert (status, cause in printed) == (2, True)


def test_a_peer_that_wins_is_shown_and_one_that_is_stopped_gives_a_floor(library, monkeypatch):
    monkeypatch.setattr(peers, "require", lambda *names: None)
    seconds = {"exact": [1, 1, 1], "GCG": [0.5, 60, 2.5], "CP-SAT": [3, 3, 3]}
    made = []

    def measure(tasks, how):
        pairs = zip(tasks, seconds[how.solver], strict=True)
        made.extend(Run(task, how, 3, 2.999, s < 60, s, True) for task, s in pairs)
        return made[-3:]

    assert [(row[1], *row[-3:]) for row in specialists.ceselli_peers(measure, library)][1:] == [
        ("GCG", "over 21", "1, 2", "closed"),
        ("CP-SAT", "3", "0, 3", ""),
        ("the better on each", "2", "1, 2", "closed"),
    ]
    assert "| 1.00 | 3, bound 2.99 | 3.00 s |" in tables.of_runs(made)
    stopped = [replace(run, proven=False) for run in made[:3]]
    assert cells.time_ratio(made[3:6], stopped) == "21, both stopped"


def test_a_peer_answers_from_its_own_process(library):
    tasks = instances.library(library, "ceselli")[:2]
    runs = measuring.measure(tasks, Protocol("textbook"))
    assert [(run.value, run.proven, run.agrees) for run in runs] == [(3, True, True)] * 2
