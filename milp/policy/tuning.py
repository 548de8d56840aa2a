"""The values that trade one kind of speed for another. None can make an answer false.

They were set on the seeded families of `benchmarks/families.py`. Work is in the units of
`problem/runtime/work.py`: about a second. "The gap" is the distance from a bound to its cutoff.
"""

from typing import NamedTuple

from edgeplace.milp.policy.schedule import Turns
from edgeplace.milp.proof.lagrangian.kernels.state import Effort

# More effort solves more knapsacks exactly, so that bounds are stronger and slower.
EFFORT = Effort(
    table_cells=200,
    spare_cells=4000,  # Tables beat searching where demands are nearly equal.
    search_steps=20_000,
    core_items=70,
    charged_steps=50_000,
    period_steps=2000,
)


class Pace(NamedTuple):
    """The settings of one run of the volume algorithm: iterations, step size and stopping rule."""

    iterations: int
    memory: float  # The newest subgradient has at most this share in the direction.
    step: float  # The first step has this length.
    window: int = 1000  # The run stops once so many iterations close less than `enough` of the gap.
    enough: float = 0.0
    least_memory: float = 0.2  # The newest subgradient has at least this fraction of `memory`.


class ASCENT:
    """The tuning of dual ascent, at a root and at the nodes of a tree."""

    root_pace = Pace(iterations=30, memory=0.25, step=0.05)  # A root gets this in each round.
    node_pace = Pace(iterations=120, memory=0.2, step=0.5, window=15, enough=0.22)
    longest_node_step = 0.06  # A node's first step grows with its gap's square root, up to this.
    clear = 0.2  # A node with no caps is rounded once each site's share is so far from a half.
    memory_decay, least_memory = 0.85, 0.02  # The direction steadies from round to round.
    widest_gap = 0.05  # A gap counts as at most this share of the bound; more is a poor placement.
    stall_gain = 0.03  # A root has stalled when three rounds close no more of the gap than this.
    error = 0.02  # The knapsacks together may miss this share of the gap. More is quicker.
    final_error = 0.003  # For the bound that is recorded, they may miss only this share.
    slow_iteration = 0.01  # Once one takes more work under periods, only LPs are solved.
    climbing = 0.05  # So they are for the record, while a round gains this share of the gap.
    boost = 3.0  # Steps along the demands are so much longer. More suits only tight caps.
    step_floor = 0.1  # A client that costs nothing still moves by this share of the mean step.
    row_step = 1.0  # The multiplier of a row on sites moves by this multiple of a site's value.
    cut_step = 3.0  # A cut moves like a client with this multiple of its remainder as demand.


class CUTTING:
    """The tuning of capacity cuts."""

    averaging = Pace(iterations=80, memory=0.04, step=0.01, least_memory=1.0)  # This finds them.
    pace_after = ASCENT.root_pace._replace(memory=0.15, step=0.03)
    most_sites = 60  # A cut is grown from so many sites. More find wider cuts, slowly.
    least_violation = 0.05  # A cut must be violated by this share of a server.
    wide_gap = 0.008  # Beyond this gap at the root, a tree on heavy demands waits for cuts.
    most_alike = 0.9  # Two cuts of one round may have this share of their demand in common.
    restart = 0.4  # A tree starts anew once its root has gained this share of what the tree has.


class Selection(NamedTuple):
    """The settings of strong branching: how many candidates are tried, and how they are scored."""

    trials: int  # So many splits are tried. More give a smaller tree of dearer nodes.
    good_gain: float  # Trying ends at a split whose sides gain this share of the gap.
    region_bonus: float  # An untried region scores so many times an untried site.
    pair_bonus: float  # A pair scores so many times a site. At 0, it waits for whole counts.
    least_gain: float  # Each side gains this share of the gap more, to favour lopsided splits.


class Patience(NamedTuple):
    """The stopping rule of one run of the bundle method: most steps, and least expected gain."""

    steps: int
    enough: float  # The run ends once it expects to gain less than this share of the gap.
    haste: float  # The share `enough` grows by so much with each step.


class Sweeps(NamedTuple):
    """How much coordinate descent one step of the bundle method gets. Less makes a larger tree."""

    rounds: int  # Each round visits every column, and pairs the columns anew for trades.
    of_trades: int  # A round makes so many sweeps over those pairs.
    of_columns: int  # A round makes so many sweeps over the columns that have weight.


class BUNDLE:
    """The tuning of the bundle method."""

    widest_gap = 0.012  # A gap counts as at most this, or solutions would be too rough to cut.
    longest = 60  # The method is used up to so many clients per server.
    at_root = Patience(steps=40, enough=0.03, haste=0.003)
    at_node = Patience(steps=20, enough=0.05, haste=0.03)  # A node's children go on from there.
    slow_steps = 8  # With slow knapsacks, a run ends with its turn once it has made so many steps.
    step = 1.5  # A step is so many of a multiplier's ranges. Longer ones need more columns.
    cut_step = 0.25  # A cut's multiplier moves by this share of its step in dual ascent.
    region_step = 0.05  # A region's multiplier moves by this share of a server's range.
    sweeps = Sweeps(rounds=10, of_trades=6, of_columns=1)
    kept = 2.0  # A node leaves so many columns per client to its children.
    error, rough = 0.05, 0.2  # Knapsacks may miss these shares of the gap, or of the expected gain.
    master_error = 0.007  # The master problem may miss this share of either.
    selection = Selection(
        trials=4, good_gain=0.3, region_bonus=1.0, pair_bonus=0.6, least_gain=0.01
    )
    least_violation = 0.03  # A cut must be violated by this share of a server.
    cut_rounds = 4  # A node gets at most so many rounds of cuts.
    worthwhile = 0.07  # Each round of cuts must close this share of the gap.


class PRICING:
    """The tuning of column generation, and of how the work is shared between it and dual ascent."""

    box = 5.0  # A multiplier's box is this many ranges, over the square of the clients per server.
    overlap = 2.0  # A round adds so many columns per client. More save rounds, and slow each.
    columns_per_row = 3.0  # The restricted master LP keeps so many columns for each row.
    cuts_per_client = 0.2  # A round adds so many subset-row cuts for each client.
    per_member = 0.007  # Each member takes this off a cut's violation, as wide cuts are slow.
    node_rounds = 3  # A node of the tree gets so many rounds of cuts.
    stall_gain = 0.05  # A root has stalled when three rounds close no more of the gap than this.
    even_length = 6.5  # The first odds are even at so many clients per server.
    large_even_length = 16.0  # On a large problem with no heavy tail, they are even at so many.
    heavy_tail = 0.8  # A tail is heavy if the standard deviation is this share of the mean demand.
    power = 8  # The odds fall with this power of the clients per server.
    lead = 4.0  # The odds are so many times higher while column generation has the better bound.
    patience = 3.0  # The odds halve once it has trailed for so many of the root's first ascents.


class BRANCHING:
    """The tuning of the trees: when one starts, when it splits load caps, and when it plunges."""

    most_pairs = (300_000, 6_000_000)  # Fixing must leave no more pairs: with caps, and without.
    selection = Selection(trials=2, good_gain=1.0, region_bonus=4.0, pair_bonus=0.0, least_gain=0.0)
    cap_width = 0.4  # To be split, a node's caps must account for this share of its gap.
    cap_gain = 1.5  # They must also account for this multiple of another split's expected gain.
    settled = 1.0  # A node is settled once fewer servers than this are unsure of their site.
    sure_gain = 4.0  # At a settled node, this multiple of that gain is enough to split the caps.
    plunge = 0.5  # A settled child goes next if it has this share of the widest gap.


class ENUMERATION:
    """The tuning of one try to close a node by listing its columns."""

    nodes, of_tree = 6.0, 0.2  # It may take the work of so many nodes, or this share of the tree's.
    least_work, most_work = 0.006, 0.3  # Its work stays within these, as it cannot be interrupted.
    shrink = 0.7  # After a failure, no gap wider than this share of that one is tried.


class DIVING:
    """The tuning of the diving heuristic, which rounds the Lagrangian relaxation to a placement."""

    pace = Pace(iterations=40, memory=0.1, step=0.02)
    sites_per_server = 5  # So many sites for each server stay in a dive. Fewer are quicker.
    lowering_rounds = 4  # Multipliers get so many rounds of ascent to adapt to a lower cap.
    assigning_steps = 10  # Clients are assigned in so many steps. More leave less to mend.
    fraction = 0.2  # A step fixes this share of the doubtful assignments. More is rougher.


class STEPS:
    """The scheduler's table: each solver technique's share of the work, and its turns' length."""

    first_bound = Turns(share=8.0, first=0.02, growth=0.25)  # Until it stalls, little else helps.
    long_bound = first_bound._replace(share=2.5)  # With no full matrix, dives help meanwhile.
    bound = first_bound._replace(share=0.5)
    first_cut = Turns(share=2.0, first=0.3)  # Most small trees are done by then.
    cut = Turns(share=4.0, first=0.1)
    branch = Turns(share=1.0, first=0.02, growth=0.15)
    covering_branch = branch._replace(share=0.2)
    price = Turns(share=4.0, first=0.02, growth=0.15)
    first_price = price._replace(first=0.03)  # Most easy intervals are settled by then.
    small_first_price = price._replace(first=0.25)  # Most small trees are done by then.
    round = Turns(share=0.3, first=0.005)
    wide_round = round._replace(share=1.0)  # Much of a wide gap is the placement's.
    large_round = round._replace(share=4.0)  # No other step finds placements as good.
    dive = Turns(share=0.2, first=0.01)
    large_dive = dive._replace(share=2.0)  # With no tree, only dives move servers between regions.
    search = Turns(share=0.25, first=0.001, growth=0.1)
    small_search = search._replace(share=0.08)  # A small tree finds placements as soon.
    large_search = search._replace(share=1.5)  # Placements close more of a wide gap than bounds.
    wide_search = search._replace(share=8.0)
    polishing = (0.2, 0.7)  # The best placement gets this share of the search: if small, if large.
    radius = Turns(share=1.0, first=0.2, growth=1.0)
    covering = Turns(share=7.0, first=0.2, growth=25.0, of_all=True)  # The LP, then a long turn.
    wide_covering = covering._replace(share=0.8, growth=15.0)  # Only the LP and its cuts will help.
    long_covering = covering._replace(share=15.0, first=5.0)  # HiGHS may finish, but cannot resume.
    small_model = Turns(share=0.5, first=0.12, growth=2.5, of_all=True)
    late_small_model = small_model._replace(share=0.1)  # With few ties, our trees mostly win.
    own_rows = Turns(share=1.0, first=2.0, growth=2.0)  # A restart of HiGHS loses all its work.
    binding_rows = Turns(share=400.0, first=10.0, growth=3.0)  # Nothing else can then finish.
    serve = Turns(share=2.0, first=0.01, growth=0.25)  # It ends soon, and is nearly exact.
    link_periods = Turns(share=4.0, first=0.2, growth=0.25)
    cover = Turns(share=1.0, first=0.03, growth=1.0)
    capped_cover = cover._replace(share=0.25)
    cover_all = Turns(share=3.0, first=0.1, growth=0.25)
    find_feasible = Turns(share=0.5, first=0.05, growth=1.0)


class INTERVALS:
    """When an interval of load caps is split, and when other threads join in."""

    width = 0.5  # An interval is split once its width accounts for this share of its gap.
    narrow_width = 0.2  # On a large problem, whose trees are slow, this share is enough.
    tree_gap = 0.03  # Under this gap, a tree with cuts divides an interval's caps by itself.
    work_alone = 0.2  # One thread does this much work first, as starting the others costs a little.


class LIMITS:
    """The tuning of the methods that decide whether any feasible placement exists."""

    first_work = 0.4  # Each way first gets this much work, and twice as much in each later round.
    most_arcs = 3_500  # Beyond so many arcs, a search packs quicker than the flow model does.
    pattern_clients = 400  # Beyond so many clients, light ones fill any bin, so patterns are idle.
    by_periods = 0.7  # Packing in every period gets this share of the work on packing.
    full_size = 2000  # With fewer clients than this, the fitter and the service LP get less work.
    beside_large = 0.2  # On a large problem, every other way gets only this share of its work.
    slow_descent = 0.8  # Proofs join in once the search leaves this share of the open loads.


class SIZE:
    """The thresholds on a problem's size at which the exact solver changes its strategy."""

    small = (70, 400)  # A tree finds placements soon up to so many clients: with caps, and without.
    small_model = 4_000  # HiGHS gets a share of the work up to so many pairs.
    large = 400  # Beyond so many clients, a proof under caps is unlikely, so the gap comes first.
    slow_sorting = 4_000_000  # Beyond so many pairs, a first placement comes before sorting them.
    listed = 27_000_000  # With no full matrix, so many pairs are listed, at about 40 bytes each.
    listed_clusters = 6  # A client's list then spans so many clusters. Fewer give a weaker bound.


class SERVICE:
    """The tuning of the LP that tests whether the sites can carry each client group's demand.

    It also tunes the bisection that uses this LP to bound the largest load or the worst distance.
    """

    groups = 200  # There are so many neighbourhoods. More give a higher bound, and a slower LP.
    period_groups = 80  # An LP with several periods has so many neighbourhoods.
    period_rows = 320  # It has at most so many rows for one of them in one period.
    around = 1.5  # Its periods are chosen by the demand within this multiple of the reach.
    least_gain = 0.05  # A further period must add so many servers' worth to that demand.
    most_pairs = 40_000_000  # The clients that may get a row have at most so many pairs in all.
    penalty = 4.0  # Leaving out a server's worth of service costs so many typical sites.
    per_round = 100  # A round adds at most so many columns, and so many rows.
    shortfall = 0.005  # A client gets a row if it is short by this share of a server.
    first_stride = 0.02  # The bisection starts this share below the lowest limit known to do.
    stride_growth = 3.0  # The stride grows by this factor until a limit is ruled out.
    precision = 0.002  # The bisection ends once its interval is this share of the limit.
