"""A study's folder of results: JSON files, each replaced whole. docs/studies.md has the format."""

import json
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from edgeplace.problem.display import finite
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.files import replacing
from edgeplace.problem.servers import Servers
from edgeplace.solving.attempts import Attempt, MethodRun
from edgeplace.solving.progress import Work
from edgeplace.validation.contest import Contest, Solved
from edgeplace.validation.study.plan import Plan
from edgeplace.validation.study.stored_front import stored_front

STORE_VERSION = 1
SECTIONS = ("optima", "attempts", "fronts", "timings")
# An entry that was made from other coordinates is kept under its key, this text and their hash.
_ASIDE = " coordinates="

Entry = dict[str, Any]
Stored = dict[str, dict[str, Entry]]  # a case's entries, by section and key


def nothing_stored() -> Stored:
    """Return an empty set of stored results for a case: an empty dict for each of `SECTIONS`."""
    return {section: {} for section in SECTIONS}


def has_own_code(key: str) -> bool:
    """Whether a stored result's key shows that it came from a user's heuristic or model.

    Such a key holds "@" and the hash of the user's code.
    """
    return "@" in key.removeprefix("table@")


def _pack(placement: Placement | None) -> dict[str, list[int]] | None:
    """Return a placement in its stored form."""
    if placement is None:
        return None
    return {"sites": placement.sites.tolist(), "site_of": placement.site_of.tolist()}


def _placement_of(entry: Entry) -> Placement | None:
    """Read the placement of a stored entry, if it has one."""
    if (packed := entry["placement"]) is None:
        return None
    return Placement(np.array(packed["sites"], np.int64), np.array(packed["site_of"], np.int64))


def pack_optimum(solved: Solved) -> Entry:
    """Return the exact method's outcome as an entry to store."""
    return solved._asdict() | {"placement": _pack(solved.placement), "bound": finite(solved.bound)}


def _optimum_of(entry: Entry) -> Solved:
    """Read the exact method's outcome from its entry."""
    bound = -math.inf if entry["bound"] is None else entry["bound"]
    return Solved(entry["status"], _placement_of(entry), bound, entry["reason"], entry["seconds"])


def pack_attempt(made: Attempt) -> Entry:
    """Return a heuristic's outcome as an entry to store."""
    entry: Entry = {
        "placement": _pack(made.placement),
        "reason": made.reason,
        "seconds": made.seconds,
    }
    optional = {
        "many": [pack_attempt(each) for each in made.many],
        "steps": [pack_attempt(each) for each in made.steps],
        "note": made.note,
    }
    return entry | {key: value for key, value in optional.items() if value}


def _attempt_of(entry: Entry) -> Attempt:
    """Read a heuristic's outcome from its entry."""
    many, steps = (tuple(map(_attempt_of, entry.get(key, ()))) for key in ("many", "steps"))
    read = _placement_of(entry), entry["seconds"], entry["reason"], entry.get("retry_above")
    return Attempt(*read, many, entry.get("note"), steps)


def stored_contest(
    plan: Plan, instance: Instance, n: Servers, stored: Stored, given: Sequence[MethodRun] = ()
) -> Contest:
    """Return a `Contest` (heuristics against the optimum) filled with a case's stored results.

    Nothing is run. `given` holds the placements from the user's files.
    """
    objectives = {goal: goal.on(instance, n) for goal in plan.goals}
    optima = {key: _optimum_of(entry) for key, entry in stored["optima"].items()}
    attempts = {key: _attempt_of(entry) for key, entry in stored["attempts"].items()}
    return Contest(plan, instance, n, objectives, given, optima, attempts)


class Store:
    """The JSON files in a study's `store` folder. `warnings` names those found damaged."""

    def __init__(self, folder: Path) -> None:
        self.root = folder / "store"
        self.warnings: list[str] = []

    def load(self, key: str, instance: Instance) -> Stored:
        """Return the stored results of the case `key`, by section and then by each result's key.

        A case's key ignores the nodes' coordinates, but a user's heuristic or model can read them.
        So results of such code are left out if they were made with coordinates other than this
        instance's.
        """
        mine = instance.coordinates_hash
        return {
            section: {
                name.removesuffix(_ASIDE + mine): entry
                for name, entry in entries.items()
                if entry.get("coordinates", mine) == mine
            }
            for section, entries in self._load_all(key, instance).items()
        }

    def _load_all(self, key: str, instance: Instance) -> Stored:
        """Read and validate the file of the case `key`; return all its results, by section.

        Unlike `load`, it does not filter them by the nodes' coordinates. A damaged file counts as
        missing, so its case is run again.
        """
        name = f"cases/{key}.json"
        document = self.read(name) or nothing_stored()
        try:
            stored = {
                section: {name: dict(entry) for name, entry in dict(document[section]).items()}
                for section in SECTIONS
            }
            for entry in (*stored["optima"].values(), *stored["attempts"].values()):
                for made in (whole := _attempt_of(entry), *whole.steps):
                    for placement in made.placements:
                        _require_fit(placement, instance)
            for entry in stored["fronts"].values():
                stored_front(entry["document"], instance)
        except (KeyError, TypeError, ValueError):
            self._note_damage(name)
            return nothing_stored()
        return stored

    def add(self, key: str, instance: Instance, news: Stored) -> None:
        """Merge the new results `news` into the file of the case `key`, and write it.

        A result replaces the one with the same key. But if a user's code made the old one with
        other node coordinates, it is kept under a longer key.
        """
        if any(news.values()):
            stored, mine = self._load_all(key, instance), instance.coordinates_hash
            for section, entries in stored.items():
                for name, entry in news[section].items():
                    entries.pop(name + _ASIDE + mine, None)
                    if (other := entries.get(name, {}).get("coordinates", mine)) != mine:
                        entries[name + _ASIDE + other] = entries[name]
                    entries[name] = entry | ({"coordinates": mine} if has_own_code(name) else {})
            self.write(f"cases/{key}.json", {"instance": instance.fingerprint, **stored})

    def read(self, name: str) -> dict[str, Any] | None:
        """Return the JSON content of a file in the store, or None if it is missing or damaged.

        It raises an InputError if the file cannot be read, or has a newer format version.
        """
        try:
            document = json.loads((self.root / name).read_bytes())
            newer = document["format_version"] > STORE_VERSION
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise InputError(f"Cannot read {self.root / name}: {error.strerror}.") from None
        except (KeyError, TypeError, ValueError):
            self._note_damage(name)
            return None
        if newer:
            raise InputError(
                f"{self.root / name} has format_version {document['format_version']}, and this "
                f"edgeplace reads up to {STORE_VERSION}. Upgrade edgeplace, or use another folder."
            )
        return document

    def write(self, name: str, document: dict[str, Any]) -> None:
        """Replace a file with a document, whole and flushed to the disk."""
        text = json.dumps({"format_version": STORE_VERSION, **document}, separators=(",", ":"))
        with replacing(self.root / name) as draft, draft.open("w", encoding="utf-8") as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())

    def _note_damage(self, name: str) -> None:
        """Add a warning, once, that a file is damaged."""
        warning = f"{self.root / name} is damaged, so it is made again."
        if warning not in self.warnings:
            self.warnings.append(warning)


@contextmanager
def open_store(folder: Path, work: Work) -> Iterator[Store]:
    """Open a study's store, which is made if need be, and lock it for this call.

    A second study waits here, and then finds the first one's results.
    """
    store = Store(folder)
    store.read("format.json")  # a newer folder is refused untouched
    lock = FileLock(store.root / "lock")
    try:
        for part in ("cases", "runs"):
            (store.root / part).mkdir(parents=True, exist_ok=True)
        while not lock.is_locked:
            try:
                lock.acquire(timeout=0.2)
            except Timeout:
                work.label = f"waiting for another study in {folder}"
                work.finish(None)
    except OSError as error:
        raise InputError(
            f"Cannot keep a study in {folder}: {error.strerror}. Give another folder."
        ) from None
    try:
        if store.read("format.json") is None:
            store.write("format.json", {})
        yield store
    finally:
        lock.release()


def _require_fit(placement: Placement, instance: Instance) -> None:
    """Raise a ValueError unless a placement has a site for each client, and indices in range."""
    used = np.concatenate([placement.sites, placement.site_of])
    inside = used.min() >= 0 and used.max() < len(instance.sites)
    if not inside or len(placement.site_of) != len(instance.nodes):
        raise ValueError("The placement is not one of this instance.")
