"""What a plan claims and recommends, in sentences for a reader who knows no formula or option."""

import re
from collections.abc import Sequence

from edgeplace.milp.objectives import objective_named
from edgeplace.problem.display import number, percent_up, share
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.cost import Cost
from edgeplace.problem.result import Result
from edgeplace.report.answers import capacities
from edgeplace.report.plan.measures import amount, measures_in, points, with_unit
from edgeplace.report.text import shortened
from edgeplace.validation.plans.flattening import FLAT, Flattening, flattening
from edgeplace.validation.plans.types import Plan, mean_kinds

_SHORT_LABEL, _LONG_LABEL = 24, 48  # letters
_QUOTED, _OPTION = re.compile(r"""(?<!\w)('.*?'|".*?")(?!\w)"""), re.compile(r" --?[a-z]|\+assign")
_ON_LEAST_N = re.compile(r"N = \d+ is (?:not )?proven to be the least;[^.]*\. ?")
_REACHED = re.compile(r" ?The run reached a tolerance of (\S+%)\.")


def standing(result: Result) -> str:
    """Return a result's status in plain words, such as "proven best" or "impossible"."""
    if result.is_beaten:  # a remark says by how much
        return "keeps the limits, but is not the best"
    if result.status == "feasible" and result.gap is not None and result.optimum is None:
        return f"within {percent_up(result.gap)} of the best"
    words = {"optimal": "proven best", "infeasible": "impossible", "unknown": "none found in time"}
    return (words | {"feasible": "keeps the limits", "violating": "breaks a limit"})[result.status]


def claim(result: Result) -> str:
    """Return a sentence on a result's status that names its number of servers."""
    servers, words = counted(result.n or 0, "server"), standing(result)
    if result.status == "infeasible":
        return f"No plan with {servers} keeps the limits."
    if result.status == "unknown":
        return f"No plan with {servers} was found in time."
    if words.endswith("best"):
        return f"This plan {'is ' * (not result.is_beaten)}{words} for {servers}."
    return f"This plan of {servers} {words}."


def fewest_claim(result: Result) -> str | None:
    """Return a sentence on whether fewer servers would do, if the fewest were asked for."""
    count, instance = len(result.sites), result.instance
    if result.least_n is None or not count or result.violations:
        return None
    verb = "keeps" if count == 1 else "keep"
    keep = f"{verb} the limits"
    if instance and instance.is_varying:
        keep += f" in all {len(instance.periods):,} periods"
    servers = counted(count, "server")
    if result.least_n >= count:
        return f"{servers} {'is' if count == 1 else 'are'} the fewest that {keep} (proven)."
    needed = f" At least {result.least_n:,} are needed." * (result.least_n > 1)
    return f"{servers} {keep}, but fewer may do.{needed}"


def further_remarks(result: Result) -> list[str]:
    """Return a result's remarks, without those that repeat its gap or its `fewest_claim`."""
    remarks = result.remarks
    if fewest_claim(result):
        remarks = [_ON_LEAST_N.sub("", each) for each in remarks]
    if result.gap is not None and result.optimum is None:
        remarks = [_REACHED.sub("", each) for each in remarks]
    return list(filter(None, remarks))


def optimum_meaning(result: Result) -> list[str]:
    """Return a sentence on what the optimum measures, if a result was compared with one."""
    if result.optimum is None or result.objective is None:
        return []
    what = objective_named(result.objective_name).in_words or result.objective_name
    what = "the model's objective" if result.model else what
    return [f"The optimum measures {what}. For this plan, that is {number(result.objective)}."]


def goal_sentence(plan: Plan) -> str:
    """Return a sentence that says in plain words what the plan minimises."""
    objective = objective_named(plan.objective_name)
    words = objective.in_words or plan.objective_name
    if objective is Cost:
        words = f"the mean distance {next(iter(mean_kinds(plan.instance).values()))}"
    if plan.lam is not None:
        words += f", in which distance counts {100 * plan.lam:.10g}%"
    if plan.model is None:
        return f"A best plan minimises {words}."
    return (
        f"A best plan minimises {words}, as the model {plan.model} states it, and keeps that "
        "model's constraints. After a failure those lapse; a refusal keeps them."
    )


def aim_sentences(plan: Plan) -> str:
    """Return what the plan minimises, and which of its figures it was not chosen for."""
    objective, shown = objective_named(plan.objective_name), measures_in(plan)
    notes = {
        goal_sentence(plan): True,
        "Other plans may cover more.": "coverage" in shown and not objective.heeds_coverage,
        "Queues play no part in that, so a server may be full.": "response_time" in shown
        and objective.measure != "response_time",
    }
    return " ".join(note for note, applies in notes.items() if applies)


def advice(plan: Plan) -> tuple[str, str] | None:
    """Return a sentence on where a plan's gains flatten, and the figures and the rule behind it."""
    if (found := flattening(plan)) is None:
        return None
    instance, measure, servers = plan.instance, found.measure, counted(found.row.n, "server")
    unsure = " Some plans are not proven best, so longer solves may change this." * any(
        row.status == "feasible" for row in plan.rows
    )
    if found.kind == "cheapest":
        cost = amount(instance, "opening_cost", found.row.objective or 0.0)
        beyond = {
            " More servers were not compared, and may cost less.": found.row is plan.rows[-1]
            and found.row.n < len(instance.sites),
            " Fewer servers were not compared, and may cost less.": found.row is plan.rows[0]
            and found.row.n > max(instance.fixed.sum(), 1),
        }
        edge = "".join(note for note, applies in beyond.items() if applies)
        return (
            f"Suggested: {servers}. The expense is least there.",
            f"It is {cost}, and no lower for any other number in this table.{edge}{unsure}",
        )
    name = measures_in(plan, with_units=False)[measure]
    value = getattr(found.row, measure)
    if measure == "coverage":
        state = f"{share(value)} of the demand is within {with_unit(instance, instance.radius)}"
        state += " of its server"
    else:
        state = f"the {name} is {amount(instance, measure, value)}"
    state = f"With {servers}, {state}.{_against_today(plan, found)}"
    if found.kind == "level":
        return (
            f"Suggested: {servers}. More gain nothing.",
            f"{state} No other number does better.{unsure}",
        )
    gain = _gain_words(instance, measure, found.deciding_gain)
    rule = (
        f"A gain counts as flat below {_gain_words(instance, measure, FLAT * found.largest_gain)}, "
        f"which is {FLAT:.0%} of the largest in this table.{unsure}"
    )
    name = "coverage" if measure == "coverage" else f"the {name}"
    if found.kind == "flat":
        more = f"Against that, larger plans improve {name} by at most {gain} per added server."
        more = more if found.deciding_gain > 0 else f"Larger plans do not improve {name}."
        return f"Suggested: {servers}. The gains flatten after that.", f"{state} {more} {rule}"
    added = found.row.n - [row.n for row in plan.rows if row.max_load is not None][-2]
    last = f"The last server still improves {name} by {gain}."
    if added > 1:
        last = f"The last {added:,} servers still improve {name} by {gain} each."
    return (
        f"The gains have not flattened by {servers}, the most compared.",
        f"{state} {last} {rule}",
    )


def _gain_words(instance: Instance, measure: str, gain: float) -> str:
    """Format a gain in a measure with its unit, which for coverage is percentage points."""
    return f"{points(gain)} points" if measure == "coverage" else amount(instance, measure, gain)


def _against_today(plan: Plan, found: Flattening) -> str:
    """Return sentences on how many of a row's servers are new, and on their gain over today.

    Today is the plan's row that has only the existing servers, if there is one.
    """
    existing, measure = int(plan.instance.fixed.sum()), found.measure
    if not 0 < existing < found.row.n:
        return ""
    new = found.row.n - existing
    words = f" Of those servers, {new:,} {'is' if new == 1 else 'are'} new."
    today = next((getattr(row, measure) for row in plan.rows if row.n == existing), None)
    if today is None:
        return words
    gain = (getattr(found.row, measure) - today) * (1 if measure == "coverage" else -1)
    return (
        f"{words} The {'loss' if gain < 0 else 'gain'} against today's "
        f"{counted(existing, 'server')} is {_gain_words(plan.instance, measure, abs(gain))}."
    )


def chosen_result(plan: Plan) -> Result:
    """Return the result that a plan shows first: where its gains flatten, or else its only one."""
    found = flattening(plan)
    placed = [each for each in plan.results if each.sites and (not found or each.n == found.row.n)]
    return (placed or plan.results)[0]


def overload_sentence(result: Result) -> str:
    """Return a sentence on how often any server is over its capacity; "" if none has one."""
    instance = result.instance
    assert instance is not None
    if not instance.is_varying or all(each is None for each in capacities(result, instance)):
        return ""
    holds = f"No server is over its capacity in any of the {len(instance.periods):,} periods."
    return result.on_overloads() or holds


def without_options(remarks: Sequence[str]) -> str:
    """Join remarks, spell out N, and leave out each sentence that advises an option."""
    remarks = [_REACHED.sub(r" What was found is within \1 of the best.", at) for at in remarks]
    parts = (part for remark in remarks for part in re.split(r"(?<=\.) (?=[A-Z])", remark))
    kept = (part for part in parts if not _OPTION.search(_QUOTED.sub("", part)))
    return " ".join(
        re.sub(r"^N = ([\d,]*\d) is", r"A server count of \1 is", part) for part in kept
    )


def site_name(instance: Instance, site: str) -> str:
    """Return a site's label for a table, with its id too if the label is long or ambiguous."""
    label = instance.site_names.shown(site)
    is_enough = len(label) <= _SHORT_LABEL and instance.site_lookup.get(label) is not None
    return label if is_enough or label == site else f"{shortened(label, _LONG_LABEL)} ({site})"


def listed(names: Sequence[str], most: int | None = None) -> str:
    """Join names with commas, and count those beyond `most`."""
    more = len(names) - (most or len(names))
    return ", ".join(names[:most]) + f" and {more:,} more" * (more > 0)


def site_list(instance: Instance, sites: Sequence[str], most: int | None = None) -> str:
    """List sites by name, and count those beyond `most`."""
    return listed([site_name(instance, site) for site in sites], most)
