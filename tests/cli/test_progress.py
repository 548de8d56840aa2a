"""Progress where standard error is a file or a pipe."""

from edgeplace.cli.progress import progress_bar
from edgeplace.solving.progress import Progress


def test_lines_come_ever_more_rarely_but_each_minute(monkeypatch, capfd):
    monkeypatch.setattr("edgeplace.cli.progress.monotonic", iter(range(1000)).__next__)
    with progress_bar(quiet_seconds=3) as tell:
        for _ in range(300):
            tell(Progress("ring, N = 2", 0.25, value=8, bound=6))
    lines = capfd.readouterr().err.splitlines()
    assert lines[0] == "After 3 s, at 25%: ring, N = 2; best 8, bound 6, gap 25.00%"
    seconds = [int(line.split()[1]) for line in lines]
    assert seconds == [3, 8, 13, 20, 30, 45, 68, 102, 153, 213, 273]


def test_a_redirected_study_says_how_it_stands(run, folder, no_figures):
    (folder / "study.toml").write_text('networks = "line.csv"\nn = 2\nmethods = "fg"')
    outcome = run("study study.toml -o out --json")
    assert (outcome.status, outcome.document["cases"]) == (0, 1)
    assert any(line.startswith("After ") for line in outcome.err.splitlines())
