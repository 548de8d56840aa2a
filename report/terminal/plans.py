"""What the terminal shows of a plan."""

from edgeplace.report.plan import tables
from edgeplace.report.plan.what_if import what_if_notes, what_if_table
from edgeplace.report.plan.words import advice, goal_sentence
from edgeplace.report.terminal.answers import show_limits, show_source, show_unit_hint
from edgeplace.report.terminal.screen import Screen
from edgeplace.validation.grouping import grouped
from edgeplace.validation.plans.types import Plan

_MOST_NAMED = 3


def show_plan(screen: Screen, plan: Plan) -> None:
    """Add a plan, the best placement for each of several server counts, to the screen.

    Tables give the measures for each count, what each further server improves and, if it was
    computed, the effect of losing each open site.
    """
    show_source(screen, plan.network, plan.source)
    screen.line(f"The best plan for each number of servers, in {plan.seconds:.2f} s", "bold")
    screen.line(goal_sentence(plan))
    show_limits(screen, plan.instance)
    show_unit_hint(screen, plan.instance)
    screen.line()
    screen.table(*tables.summary(plan, is_narrow=True), wrapped_header=True)
    for sentence in filter(None, (*tables.reasons(plan), plan.note)):
        screen.line(sentence)
    if found := advice(plan):
        screen.line()
        screen.line(found[0], "bold")
        screen.line(found[1])
    if (gains := tables.gains(plan))[1]:
        screen.line()
        screen.line("What each further server gains", "bold")
        screen.table(*gains, wrapped_header=True)
        screen.line()
        screen.line("What changes from the number before", "bold")
        screen.table(*tables.changes(plan, _MOST_NAMED), wrapped_text=True)
    for n, rows in grouped(plan.what_if or (), "n").items():
        screen.line()
        screen.line(f"N = {n}: what if a server goes", "bold")
        screen.table(*what_if_table(plan, rows), wrapped_text=True)
    if plan.what_if:
        screen.line(what_if_notes(plan))
    elif any(each.sites for each in plan.results):
        screen.line()
        screen.line("-o plan.html and -o plan.xlsx show the sites of each plan.")
