import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from edgeplace import InputError
from edgeplace.studies import study


def costs(done, method):
    return [row.value for row in done.rows if (row.method, row.objective) == (method, "cost")]


def edit_optimum(home, **changes):
    (file,) = (home / "out/store/cases").iterdir()
    document = json.loads(file.read_text())
    document["optima"]["cost"].update(changes)
    file.write_text(json.dumps(document))


def test_a_folder_in_format_1_still_opens(run, home):
    before = {file: file.read_bytes() for file in home.glob("folder/store/cases/*")}
    done = study("study.toml", "folder")
    assert (done.cases_run, done.tolerance_reached) == (0, 0)
    assert study("study.toml", "folder", tolerance="1%").cases_run == 0
    assert (costs(done, "first"), costs(done, "search")) == ([10, 6], [6, 3])
    assert {file: file.read_bytes() for file in home.glob("folder/store/cases/*")} == before


def test_a_newer_format_is_refused_untouched(home):
    (home / "folder/store/format.json").write_text('{"format_version": 2}')
    before = sorted(home.rglob("*"))
    with pytest.raises(InputError, match=r"format_version 2.*Upgrade"):
        study("study.toml", "folder")
    assert sorted(home.rglob("*")) == before


def test_adding_or_editing_a_heuristic_solves_no_optimum_again(run, home):
    assert run().optima_solved == 6
    added = run(methods=["fg", "mine.py:first"])
    assert (added.cases_run, added.optima_solved, costs(added, "first")) == (2, 0, [10, 6])
    (home / "mine.py").write_text("def first(instance, n): return instance.sites[1 : n + 1]")
    edited = run(methods=["fg", "mine.py:first"])
    assert (edited.optima_solved, costs(edited, "first")) == (0, [7, 4])
    assert run(methods=["mine.py:first"]).cases_run == 0


def test_cases_are_known_by_content_and_not_by_name(run, home):
    run()
    (home / "copy.csv").write_text((home / "links.csv").read_text())
    assert run(networks=["copy.csv", "links.csv"]).cases_run == 0
    (home / "links.csv").write_text("from,to\nc,a\nc,b\nc,d\nc,e\n")
    assert costs(run(), "fg") == [4, 3]


def test_a_longer_time_limit_retries_only_the_unproven(run, home):
    run(n=1, time_limit=5)
    at_b = {"sites": [1], "site_of": [1] * 5}
    edit_optimum(home, status="feasible", placement=at_b, bound=4.0, retry_above=5.0)
    same = run(n=1, time_limit=5)
    row = same.rows[0]
    assert (same.optima_solved, same.optima_proven) == (0, 2)
    assert (row.proven, row.optimum, row.gap, row.gap_max) == (False, 6, 0, 0.5)  # fg beats 7
    assert ["fg", "0.0%", "50.0%", "100%"] in map(str.split, repr(same).splitlines())
    assert (home / "out/tables/unproven.tex").exists()
    longer = run(n=1, time_limit=6)
    assert (longer.optima_solved, longer.optima_proven) == (1, 3)
    assert not (home / "out/tables/unproven.tex").exists()


def test_a_heuristic_that_ran_out_of_time_or_lacked_a_file_is_retried(run, home):
    code = (
        "import time\ndef slow(i, n): time.sleep(0.3); return open('sites.txt').read()[:n].split()"
    )
    (home / "mine.py").write_text(code)
    keys = {"n": 1, "methods": "mine.py:slow"}
    assert "time limit" in run(heuristic_time_limit=0.1, **keys).rows[0].reason
    assert run(heuristic_time_limit=0.1, **keys).cases_run == 0
    assert "FileNotFoundError" in run(**keys).rows[0].reason
    (home / "sites.txt").write_text("b")
    assert costs(run(**keys), "slow") == [7]


@pytest.mark.parametrize(
    "content", ["", '{"format_version": 1, "opt', "[]", '{"format_version":1}']
)
def test_a_damaged_case_is_run_again(run, home, content):
    run()
    min((home / "out/store/cases").iterdir()).write_text(content)
    with pytest.warns(UserWarning, match="damaged"):
        again = run()
    assert (again.cases_run, costs(again, "fg")) == (1, [6, 4])


def test_two_runs_on_one_folder_share_the_work(run, write_spec):
    spec = write_spec(n="1-5")
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: study(spec, "out"), range(2))
    assert sorted([first.cases_run, second.cases_run]) == [0, 5]
    assert first.rows == second.rows


def test_the_folder_records_versions_seeds_and_hardware(run, home):
    run(seeds=[3, 4], network_seed=7)
    (record,) = (json.loads(file.read_text()) for file in home.glob("out/store/runs/*"))
    assert (record["seeds"], record["network_seed"]) == ([3, 4], 7)
    assert {"edgeplace", "python", "highspy"} <= set(record["machines"][0]["versions"])
    assert record["machines"][0]["cores"] >= 1
