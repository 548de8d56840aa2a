"""The data from which a plan's page shows each placement, and the alternatives to it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from edgeplace.problem.display import finite, plain
from edgeplace.problem.errors import counted
from edgeplace.problem.result import Result
from edgeplace.report.answers import served
from edgeplace.report.page import table_data
from edgeplace.report.palette import cluster_colours
from edgeplace.report.plan import what_if, words
from edgeplace.report.plan.measures import measures_in
from edgeplace.report.plan.servers import PERIODS_OVER, Row, server_rows
from edgeplace.report.plan.strips import Strips
from edgeplace.report.positions import Positions
from edgeplace.report.tables.cells import Cell, cell_text, fullness, rounded
from edgeplace.validation.plans.loads import ServerLoads
from edgeplace.validation.plans.types import Plan, WhatIf

Json = dict[str, Any]

_MOST_VIOLATIONS = 50
_AS_GIVEN = ("latitude", "longitude", "x", "y")  # a position keeps its digits


class Views:
    """Builds the JSON of a plan's placements, in the order of N.

    An alternative, such as a failure, holds only the servers and the clients that change.
    """

    def __init__(self, plan: Plan, at: Positions) -> None:
        self._plan, self._at, self._instance = plan, at, plan.instance
        self._measures = list(measures_in(plan))
        self._colours: dict[int, int] = {}
        self._before: Result | None = None
        self.strips = Strips()
        self.columns: dict[str, type | None] = {}  # the type of each heading's cells, if it has any

    def placement(self, result: Result) -> Json:
        """Return the data for one N: its claim, figures, servers, assignment and alternatives."""
        violations = list(result.violations[:_MOST_VIOLATIONS])
        if more := len(result.violations[_MOST_VIOLATIONS:]):
            violations.append(f"And {more:,} more.")
        headline, *remarks = filter(None, [words.fewest_claim(result), words.claim(result)])
        remarks += [*words.further_remarks(result), *words.optimum_meaning(result)]
        found = self._about(result, headline, words.without_options(remarks))
        found |= {"n": result.n, "violations": violations, "proven": result.status == "optimal"}
        if not result.sites:
            return found | {"impossible": result.status == "infeasible"}
        site_of, distances = served(result)
        opened, areas = self._opened(result), (self._at.clients, site_of)
        self._colours = cluster_colours(self._at.sites, opened, self._colours, areas)
        rows = [row for row in self._plan.what_if or () if row.n == result.n]
        worst = what_if.worst_failures(rows)
        found |= self._servers(result, result, opened) | {
            "site_of": site_of.tolist(),
            "distances": _short(distances.tolist()),
            "changes": self._before and self._changes(self._before, result),
            "what_if": table_data(*what_if.what_if_table(self._plan, rows)) | {"numeric": []},
            "harms": [
                (row.n, row.site) in worst and what_if.harm_words(self._plan, row) for row in rows
            ],
            "fails": [self._failure(result, row) for row in rows],
            "refused": [row.refused and self._refusal(result, row) for row in rows],
            "best": self._best(result),
        }
        self._before = result
        return found

    def _about(self, result: Result, headline: str, remarks: str = "") -> Json:
        """Return what the page says of a result above its map."""
        figures = [plain(getattr(result, measure)) for measure in self._measures]
        return {"headline": headline, "remarks": remarks, "figures": figures}

    def _opened(self, result: Result) -> list[int]:
        """Return the indices of a result's open sites."""
        return [self._instance.site_index[site] for site in result.sites]

    def _changes(self, before: Result, after: Result) -> Json:
        """Return a sentence on the step from one N to the next, and the sites that it changes."""
        opens, closes = after.changes_from(before)
        sentence = (
            f"Against the plan for {counted(len(before.sites), 'server')}, it opens "
            f"{counted(len(opens), 'site')} and drops {len(closes) or 'none'}."
        )
        index = self._instance.site_index
        return {
            "words": sentence,
            "opens": [index[at] for at in opens],
            "closes": [index[at] for at in closes],
        }

    def _failure(self, planned: Result, row: WhatIf) -> Json:
        """Return the data for a server's failure."""
        fails, name = row.fails, words.site_name(self._instance, row.site)
        assert fails is not None
        if not fails.sites:
            outcome = what_if.unserved_words(self._instance, row)
            reason = words.without_options([fails.reason or ""])
            return {"headline": f"If {name} fails, {outcome}.", "story": reason}
        left = f"{len(fails.sites):,} of the {len(planned.sites):,} servers"
        headline = f"If {name} fails, {left} {'is' if len(fails.sites) == 1 else 'are'} left."
        found = self._alternative(planned, fails, headline)
        for at, measure in enumerate(self._measures):
            if measure in ("objective", "opening_cost"):  # those are of a plan, not of its failure
                found["figures"][at] = None
        story = what_if.moves_story(planned, fails, row.site)
        return found | {"story": f"{story} {what_if.lapses(self._plan)}".rstrip()}

    def _refusal(self, planned: Result, row: WhatIf) -> Json:
        """Return the data for the best placement without a site."""
        refused, name = row.refused, words.site_name(self._instance, row.site)
        assert refused is not None
        claim = words.claim(refused)
        headline = f"Without {name}, {claim[0].lower()}{claim[1:]}"
        if not refused.sites:
            return {"headline": headline, "story": words.without_options([refused.reason or ""])}
        loss = what_if.refusal_words(self._plan, row).partition("; opens ")[0]
        return self._alternative(planned, refused, headline) | {"story": f"The {loss}."}

    def _best(self, given: Result) -> Json | None:
        """Return the data for the best placement, if a given one was compared and falls short."""
        if given.best is None or not (given.violations or given.is_beaten):
            return None
        headline = words.claim(given.best).replace("This plan", "This other plan", 1)
        return self._alternative(given, given.best, headline)

    def _alternative(self, planned: Result, other: Result, headline: str) -> Json:
        """Return the data for another placement, as its differences from the planned one."""
        (old, _), (new, distances) = served(planned), served(other)
        moved, index = np.flatnonzero(old != new), self._instance.site_index
        opens, closes = other.changes_from(planned)
        types, old_types = other.server_types or {}, planned.server_types or {}
        retyped = [site for site in types if types[site] != old_types.get(site)]
        changed = {*old[moved].tolist(), *new[moved].tolist(), *map(index.get, (*opens, *retyped))}
        remarks = words.without_options([other.reason or ""])
        return {
            **self._about(other, headline, remarks),
            **self._servers(planned, other, changed),
            "closes": [index[site] for site in closes],
            "moved": moved.tolist(),
            "to": new[moved].tolist(),
            "distances": _short(distances[moved].tolist()),
        }

    def _servers(self, planned: Result, result: Result, sites: Iterable[int | None]) -> Json:
        """Return the data on those of a result's servers that stand at these sites."""
        opened, loads, wanted = self._opened(result), ServerLoads.of(result), set(sites)
        servers = [at for at, site in enumerate(opened) if site in wanted]
        colours = self._colours
        if not wanted <= colours.keys():
            colours = cluster_colours(self._at.sites, sorted({*opened, *colours}), colours)
        records = {}
        for at, row in zip(servers, server_rows(result, loads, servers), strict=True):
            if planned.overloaded_periods:  # so that an overload which ends shows as 0
                row[PERIODS_OVER] = int(loads.is_over[at].sum())
            records[opened[at]] = {
                "colour": colours[opened[at]],
                "load": result.loads[result.sites[at]],
                "capacity": finite(loads.capacities[at]),
                "over": int(loads.is_over[at].sum()),  # in how many periods
                "cells": self._cells(row),
            }
            if self._instance.is_varying:
                strip = self.strips.add(loads, at, planned.max_load or 0.0, result is planned)
                records[opened[at]]["strip"] = strip
        return {"servers": records, "overload": words.overload_sentence(result)}

    def _cells(self, row: Row) -> list[str]:
        """Return a server's row as text, with "" for no value, and note which columns are used."""
        for heading, cell in row.items():
            self.columns[heading] = self.columns.get(heading) if cell is None else type(cell)
        return [_text(heading, cell) for heading, cell in row.items()]


def _text(heading: str, cell: Cell) -> str:
    """Format a cell of the table of servers."""
    if not isinstance(cell, float):
        return "" if cell is None else cell_text(cell)
    if heading.partition(" (")[0] in _AS_GIVEN:
        return f"{cell:.9g}"
    return (fullness(cell) if heading == "utilisation" else rounded(cell)) or ""


def _short(distances: list[float]) -> list[float | None]:
    """Round distances to five significant digits for JSON, with None for inf."""
    return [finite(float(f"{each:.5g}")) for each in distances]
