"""The values that trade one kind of speed for another. None can make an answer false.

They were set on the seeded families of `benchmarks/families.py`. Work is in the units of
`problem/runtime/work.py`: about a second.
"""

from typing import NamedTuple

from edgeplace.milp.policy.schedule import Turns
from edgeplace.milp.proof.lagrangian.kernels.state import Effort

EFFORT = Effort(
    table_cells=200,  # larger tables solve more knapsacks exactly, and are slower
    spare_cells=4000,  # tables beat searching where demands are nearly equal
    search_steps=20_000,  # per knapsack: fewer are quicker, and give weaker bounds
    core_items=70,  # likewise
    charged_steps=50_000,  # likewise, under subset-row cuts
)


class Pace(NamedTuple):
    """How one run of the volume algorithm moves."""

    iterations: int
    memory: float  # the newest subgradient's largest share in the direction: less is steadier
    step: float  # the first one's length
    window: int = 1000  # stop once this many iterations close less than `enough` of the gap
    enough: float = 0.0
    least_memory: float = 0.2  # the newest subgradient's least share, as a fraction of `memory`


class ASCENT:
    root_pace = Pace(iterations=30, memory=0.25, step=0.05)  # of one round
    node_pace = Pace(iterations=120, memory=0.2, step=0.5, window=15, enough=0.22)
    longest_node_step = 0.06  # a node's first step is its pace's, times its gap's square root
    clear = 0.2  # a node with no caps is rounded once each site's share is so far from a half
    memory_decay, least_memory = 0.85, 0.02  # per round: the direction steadies as the bound does
    widest_gap = 0.05  # of the bound: a wider one mostly shows that the best placement is poor
    stall_gain = 0.03  # of the gap: a root has stalled when three rounds close no more
    error = 0.02  # of the gap, in all knapsacks: more is quicker, and blurs the way up
    final_error = 0.003  # likewise, for the bound that counts
    boost = 3.0  # of steps along the demands: more suits tight caps, and unsettles loose ones
    step_floor = 0.1  # of the mean step: keeps a client that costs nothing from standing still
    row_step = 1.0  # of a row on sites, in the value of a site
    cut_step = 3.0  # a cut moves like a client with this multiple of its remainder as demand


class CUTTING:
    """Of capacity cuts."""

    averaging = Pace(iterations=80, memory=0.04, step=0.01, least_memory=1.0)  # to separate them
    pace_after = ASCENT.root_pace._replace(memory=0.15, step=0.03)
    most_sites = 60  # in the group that a cut is grown from: more find wider cuts, slowly
    least_violation = 0.05  # in servers
    wide_gap = 0.008  # at a root: beyond it, a tree on heavy demands waits for cuts
    most_alike = 0.9  # of their demand, that two cuts of one round may share
    restart = 0.4  # a tree starts anew once its root has gained this share of what the tree has


class Selection(NamedTuple):
    """How a node's split is chosen. Sharper bounds can tell more splits apart."""

    trials: int  # splits tried per node: more give a smaller tree of dearer nodes
    good_gain: float  # of the gap: no more are tried after a split whose sides gain so much
    region_bonus: float  # on the score of an untried region, beside that of an untried site
    pair_bonus: float  # on that of a pair; at 0, pairs wait until all counts are nearly whole
    least_gain: (
        float  # of the gap: added to each side's expected gain, which favours lopsided splits
    )


class Patience(NamedTuple):
    """When a run of the bundle method ends."""

    steps: int
    enough: float  # of the gap: it ends once it expects to gain less,
    haste: float  # and that share grows by so much with each step


class Sweeps(NamedTuple):
    """Of coordinate descent, in one step of the bundle method. Too few make a far larger tree."""

    rounds: int  # each visits every column, and pairs them anew for trades
    of_trades: int  # per round
    of_columns: int  # per round, over those that have weight


class BUNDLE:
    widest_gap = 0.012  # as in ASCENT: beyond it, its solutions would be too rough to cut
    longest = 60  # clients per server
    at_root = Patience(steps=40, enough=0.03, haste=0.003)
    at_node = Patience(steps=20, enough=0.05, haste=0.03)  # its children go on from there
    step = 1.5  # in the multipliers' ranges: longer ones need more columns and sweeps
    cut_step, region_step = 0.25, 0.05  # in a cut's step of the ascent, and in a server's range
    sweeps = Sweeps(rounds=10, of_trades=6, of_columns=1)
    kept = 2.0  # columns per client that a node leaves to its children
    error, rough = 0.05, 0.2  # in all knapsacks: of the gap, or of the gain that is expected
    master_error = 0.007  # of either, in the master problem
    selection = Selection(
        trials=4, good_gain=0.3, region_bonus=1.0, pair_bonus=0.6, least_gain=0.01
    )
    least_violation = 0.03  # as in CUTTING: its fractional solutions are sharper
    cut_rounds = 4  # at a node that needs them,
    worthwhile = 0.07  # and each must close this share of the gap


class PRICING:
    """Of column generation."""

    box = 5.0  # around a multiplier, in its ranges, over the square of the clients per server
    overlap = 2.0  # new columns per client and round: more save rounds, and slow each
    columns_per_row = 3.0  # that the restricted master LP keeps
    cuts_per_client = 0.2  # subset-row cuts per round
    per_member = 0.007  # off a cut's violation, as wide cuts slow the LP and the pricing
    node_rounds = 3  # of cuts at a node of the tree
    stall_gain = 0.05  # as in ASCENT
    even_length = 6.5  # clients per server, at which it starts with half of the work on bounds,
    large_even_length = 16.0  # and that on a large problem, if the demands' standard deviation
    heavy_tail = 0.8  # is under this share of their mean: it then often needs no tree
    power = 8  # of the columns' length, by which its odds fall beyond that
    lead = 4.0  # its odds grow so much while it has the better bound,
    patience = 3.0  # and halve once it has trailed for this many of the root's first ascents


class BRANCHING:
    most_pairs = (300_000, 6_000_000)  # left by fixing, with caps and without: more slow each node
    selection = Selection(trials=2, good_gain=1.0, region_bonus=4.0, pair_bonus=0.0, least_gain=0.0)
    cap_width = 0.4  # split a node's caps once they account for this share of its gap,
    cap_gain = 1.5  # and for this multiple of what another split is expected to gain
    settled = 1.0  # once fewer servers than this are unsure of their site,
    sure_gain = 4.0  # this multiple is enough by itself,
    plunge = 0.5  # and a child goes next if it has this share of the widest gap
    stale = 0.7  # of its gap: a node is bounded anew once it has lost caps that span so much


class ENUMERATION:
    nodes, of_tree = 6.0, 0.2  # a try may take the work of so many nodes, or this share of all,
    least_work, most_work = 0.006, 0.3  # but within these: it cannot be interrupted
    shrink = 0.7  # what a failure makes of the widest gap that is tried


class DIVING:
    pace = Pace(iterations=40, memory=0.1, step=0.02)
    sites_per_server = 5  # that stay in a dive: fewer are quicker
    lowering_rounds = 4  # of ascent, before a dive under a lower cap than its multipliers had
    assigning_steps = 10  # more leave less for the search to mend
    fraction = 0.2  # of the doubtful assignments, per step: more is quicker and worse


class STEPS:
    first_bound = Turns(share=8.0, first=0.02, growth=0.25)  # until it stalls, little else helps
    long_bound = first_bound._replace(share=2.5)  # with no full matrix, dives help meanwhile
    bound = first_bound._replace(share=0.5)
    first_cut = Turns(share=2.0, first=0.3)  # most small trees are done by then
    cut = Turns(share=4.0, first=0.1)
    branch = Turns(share=1.0, first=0.02, growth=0.15)
    covering_branch = branch._replace(share=0.2)
    price = Turns(share=4.0, first=0.02, growth=0.15)
    first_price = price._replace(first=0.03)  # most easy intervals are settled by then
    small_first_price = price._replace(first=0.25)  # and most small trees by then
    round = Turns(share=0.3, first=0.005)
    wide_round = round._replace(share=1.0)  # much of a wide gap is the placement's
    large_round = round._replace(share=4.0)  # no other step finds placements as good
    dive = Turns(share=0.2, first=0.01)
    large_dive = dive._replace(share=2.0)  # with no tree, only dives move servers between regions
    priced_dive = dive._replace(share=0.7)
    recombine = Turns(share=0.2, first=0.1)
    search = Turns(share=0.25, first=0.001, growth=0.1)
    small_search = search._replace(share=0.08)  # a small tree finds placements as soon
    large_search = search._replace(share=1.5)  # placements close more of a wide gap than bounds
    wide_search = search._replace(share=8.0)
    polishing = (0.2, 0.7)  # of the search, on the best placement: if small, and if large
    radius = Turns(share=1.0, first=0.2, growth=1.0)
    covering = Turns(share=7.0, first=0.2, growth=25.0, of_all=True)  # the LP, then a long search
    wide_covering = covering._replace(share=0.8, growth=15.0)
    long_covering = covering._replace(share=15.0, first=5.0)
    small_model = Turns(share=0.5, first=0.12, growth=2.5, of_all=True)
    own_rows = Turns(share=1.0, first=2.0, growth=2.0)  # a restart of HiGHS loses all its work
    binding_rows = Turns(share=400.0, first=10.0, growth=3.0)  # then nothing else can finish
    serve = Turns(share=2.0, first=0.01, growth=0.25)  # it ends soon, and is nearly exact
    cover = Turns(share=1.0, first=0.03, growth=1.0)
    capped_cover = cover._replace(share=0.25)
    cover_all = Turns(share=3.0, first=0.1, growth=0.25)
    find_feasible = Turns(share=0.5, first=0.05, growth=1.0)


class INTERVALS:
    width = 0.5  # split an interval of caps once its width accounts for this share of its gap
    narrow_width = 0.2  # the same on a large problem, whose trees are slow beside its roots
    tree_gap = 0.03  # under it, a tree with cuts divides an interval's caps by itself
    work_alone = 0.2  # before other threads join in, which costs a little


class LIMITS:
    first_work = 0.4  # for each way of deciding whether anything fits; it doubles
    most_arcs = 3_500  # in the flow model of packing; beyond it a search is quicker
    pattern_clients = 400  # beyond, light clients fill any bin, and patterns prove nothing new
    full_size = 2000  # clients: with fewer, the fitter and the service LP get less of that work
    beside_large = 0.2  # the share of it that all else then gets on a large problem
    slow_descent = 0.8  # once the search leaves this share of the open loads, proofs join in


class SIZE:
    small = (70, 400)  # clients, with caps and without: up to here a tree finds placements soon
    small_model = 4_000  # pairs: up to here HiGHS gets a share of the work
    large = 400  # clients: beyond, a proof under caps is unlikely, so the gap comes first
    slow_sorting = 4_000_000  # pairs: beyond, a first placement is made before they are sorted
    listed = 27_000_000  # pairs, with no full matrix: each takes about 40 bytes in all
    listed_clusters = 6  # around a client, with no full matrix: fewer sort sooner, and bound less


class SERVICE:
    """Of the LP that prices the service that neighbourhoods need."""

    groups = 200  # more give a higher bound, and a slower LP
    most_pairs = 40_000_000  # of the clients that may get a row
    penalty = 4.0  # for a server's worth of service, in the typical cost of a site
    per_round = 100  # columns that are added, and rows
    shortfall = 0.005  # of a server, by which a client must be short to get a row
    first_stride, stride_growth = 0.02, 3.0  # of a limit, below the lowest that is known to do
    precision = 0.002  # of a limit, at which the bisection ends
