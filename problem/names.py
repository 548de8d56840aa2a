"""The names that a node has beside its id: one to show, and more ways to refer to it."""

import difflib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from edgeplace.problem.errors import MOST_CHOICES, InputError, name_some

_MOST_COMPARED = 300


@dataclass(frozen=True, eq=False)
class Names:
    """The other names of the nodes, or of the sites: labels to show, and ids in another format.

    Both mappings are by id, and may leave ids out.
    """

    labels: Mapping[str, str] = field(default_factory=dict)
    twins: Mapping[str, str] = field(default_factory=dict)  # ids in the file's other format

    def shown(self, name: str) -> str:
        """Return the label of an id, or the id itself if it has none."""
        return self.labels.get(name, name)

    def lookup(self, ids: Sequence[str]) -> dict[str, int]:
        """Return a mapping from each id, label or alternative id to its position in `ids`.

        A name that several ids share is left out. Where a name is also an id, the id counts.
        """
        found: dict[str, int] = {}
        for naming in ({name: name.strip() for name in ids}, self.twins, self.labels):
            found.update(_positions(naming, ids))
        return found | {name: index for index, name in enumerate(ids)}

    def unknown(self, kind: str, name: str, ids: Sequence[str]) -> InputError:
        """Return the InputError for a node or site name that is unknown or ambiguous, with a hint.

        `kind` is "node" or "site", and `ids` are the valid ids.
        """
        if bearers := [each for each in ids if self.labels.get(each) == name]:
            return InputError(
                f"Several {kind}s are called {name!r}. Give one of the ids {name_some(bearers)}."
            )
        known = {*ids, *self.labels.values()}
        parts = re.split(
            r"\s*[,;|/]\s*" if re.search("[,;|/]", name) else r"\s+", name.strip("[](){} ")
        )
        if len(parts) > 1 and known.issuperset(part.strip("'\"") for part in parts):
            return InputError(f"{name!r:.80} lists several {kind}s. Give each a row of its own.")
        nearest = _nearest(name, [*ids, *filter(None, map(self.labels.get, ids))])
        hint = f" Did you mean {nearest!r}?" if nearest else ""
        if len(ids) <= MOST_CHOICES:
            hint += f" The choices are {', '.join(ids)}."
        return InputError(f"Unknown {kind} {name!r}.{hint or f' The ids are {name_some(ids, 3)}.'}")


def _nearest(name: str, known: Sequence[str]) -> str | None:
    """Return the known name of which this one is likely a misspelling, if there is one.

    A number is never taken for a misspelling of another number.
    """
    typed = name.casefold()
    if number := re.fullmatch(r"0*(\d+)(?:\.0+)?", typed):
        slips = [rf"0*{number[1]}(?:\.0+)?"]
    elif len(known) > _MOST_COMPARED:  # comparing takes too long, so allow one slip in one place
        starts = range(len(typed) if len(typed) < 100 else 0)
        slips = [f"{re.escape(typed[:at])}.{{0,3}}{re.escape(typed[at + 2 :])}" for at in starts]
    else:
        slips = [".*"]
    near = list(filter(re.compile("|".join(slips), re.IGNORECASE).fullmatch, known))
    by_folded = {each.casefold(): each for each in near[:_MOST_COMPARED]}
    found = difflib.get_close_matches(typed, by_folded, n=1, cutoff=0 if number else 0.6)
    return by_folded[found[0]] if found else None


NO_NAMES = Names()


def in_one_naming(*uses: tuple[Sequence[str], Sequence[str], Names]) -> list[list[str]]:
    """Translate lists of node or site names to ids, reading all the lists in the same naming.

    Each of `uses` is (the names given, the valid ids, their other `Names`). One node's label can be
    another's id, as when both are numbers. So the lists are translated only if they are not all
    ids, and are all labels, or all alternative ids (`twins`). Otherwise they are returned
    unchanged.
    """
    if not all(set(ids).issuperset(given) for given, ids, _ in uses):
        for namings in zip(*((names.labels, names.twins) for _, _, names in uses), strict=True):
            if not any(namings):
                continue
            found = []
            for (given, ids, _), naming in zip(uses, namings, strict=True):
                at = _positions({name: naming.get(name, name) for name in ids}, ids)
                if not all(name in at for name in given):
                    break
                found.append([ids[at[name]] for name in given])
            else:
                return found
    return [list(given) for given, _, _ in uses]


def _positions(naming: Mapping[str, str], ids: Sequence[str]) -> dict[str, int]:
    """Return the position in `ids` for each name that `naming` gives to exactly one id."""
    named = [(naming[name], index) for index, name in enumerate(ids) if name in naming]
    counts = Counter(name for name, _ in named)
    return {name: index for name, index in named if counts[name] == 1}
