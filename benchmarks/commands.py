"""What the benchmarks' commands share: where the data is, and how bad input ends them."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import edgeplace as ep

_LAYOUT = "docs/benchmarks.md gives the layout."


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the folder of the data, and `--records`, to a command's arguments."""
    parser.add_argument("folder", type=_data_folder, help=f"holds the data. {_LAYOUT}")
    parser.add_argument(
        "--records",
        type=Path,
        default=Path(__file__).parent / "records",
        metavar="FOLDER",
        help="where the placements below a published value are kept; benchmarks/records",
    )


def _data_folder(given: str) -> Path:
    """Return the argument as a path, if it has a folder `data`."""
    if not Path(given, "data").is_dir():
        raise argparse.ArgumentTypeError(f"{given} has no folder data/. {_LAYOUT}")
    return Path(given)


@contextmanager
def bad_input_exits() -> Iterator[None]:
    """Turn a missing file or an InputError into a message and exit status 2."""
    try:
        yield
    except FileNotFoundError as error:
        print(f"Error: there is no {error.filename}. {_LAYOUT}", file=sys.stderr)
        sys.exit(2)
    except ep.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
