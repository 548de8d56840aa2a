"""Check and print results: python -m benchmarks.results FOLDER [runs.csv ...] [--page PAGE]"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.commands import add_data_arguments, bad_input_exits
from benchmarks.results import records, run_files, tables
from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime.files import replacing


def main(arguments: Sequence[str] | None = None) -> int:
    """Check the records, and print them and any runs as tables. Return 1 if anything is wrong."""
    parser = argparse.ArgumentParser(
        "python -m benchmarks.results",
        description="Check the records against the data, and print them and any runs in Markdown.",
    )
    add_data_arguments(parser)
    parser.add_argument("runs", nargs="*", type=Path, help="written by python -m benchmarks -o")
    parser.add_argument("--page", type=Path, help="also put the tables into this Markdown file")
    options = parser.parse_args(arguments)
    with bad_input_exits():
        if options.page and not options.page.is_file():
            raise InputError(f"There is no page {options.page}. Name one such as docs/results.md.")
        verdicts = records.check_all(options.records, options.folder)
        faults = [f"{each.name}: {each.fault}" for each in verdicts if each.fault]
        sections = {"Records": tables.of_records(verdicts)}
        for suite, title in tables.TITLES.items():
            if runs := run_files.read(options.runs, suite):
                sections[title] = tables.of_runs(runs)
                faults += [
                    f"{run.task.name}: {run.protocol.solver} disagrees with the published value."
                    for run in runs
                    if not run.agrees
                ]
        print("\n\n".join(f"## {title}\n\n{body}" for title, body in sections.items()))
        for fault in faults:
            print(f"WRONG: {fault}", file=sys.stderr)
        if options.page and faults:
            print(f"{options.page} was left as it was.", file=sys.stderr)
        elif options.page:
            _update(options.page, sections)
    return int(bool(faults))


def _update(page: Path, sections: dict[str, str]) -> None:
    """Replace the sections with these titles in a Markdown page."""
    text = page.read_text(encoding="utf-8")
    for title, body in sections.items():
        text = tables.with_section(text, title, body)
    with replacing(page) as draft:
        draft.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    sys.exit(main())
