"""Every value that trades one kind of speed for another. None can make an answer false.

Work is in the units of `problem/runtime/work.py`: about a second.
"""

from types import MappingProxyType
from typing import NamedTuple

from edgeplace.milp.proof.lagrangian.kernels.state import Effort

EFFORT = Effort(
    table_cells=200,  # larger tables are exact more often, and slower
    table_items=160,
    spare_cells=4000,  # tables beat searching where demands are nearly equal
    short_steps=300,
    search_steps=20_000,  # fewer are quicker, and give weaker bounds
    charged_steps=50_000,
    few_items=16,  # pricing room first saves a sort where a site has no chance
    price_tries=6,
    price_step=0.1,
    core_items=70,
    core_rooms=2.5,  # fewer are quicker to sort, and weaken the bound
    laxness=0.15,  # more is quicker, and fixes less
    spare_pairs=3.0,  # more lets the multipliers rise further in one climb, and slows each step
    spare_per_pair=0.4,
    binding_share=(0.5, 0.9),  # enforcing lists every pair, which pays only if it binds
    most_cuts=1000,
    most_terms=10_000_000,
    slice_pairs=2_000_000,  # fewer answer Ctrl-C sooner
)


class Pace(NamedTuple):
    """How one climb moves."""

    iterations: int
    memory: float  # the newest subgradient's largest share in the direction: less is steadier
    shrink: float = 0.92  # what a failed step leaves of the step's length
    window: int = 1000  # stop once this many iterations close less than `enough` of the gap
    enough: float = 0.0
    least_memory: float = 0.2  # the newest subgradient's least share, as a fraction of `memory`
    grow: float = 1.2  # what a good step makes of the length
    longest_step: float = 100.0


ROOT_PACE = Pace(iterations=30, memory=0.25)
LEAF_PACE = Pace(iterations=120, memory=0.2, window=15, enough=0.22)
DIVE_PACE = Pace(iterations=40, memory=0.1, shrink=0.93)


class ASCENT:
    boost = 3.0  # of steps along the demands: more suits tight caps, and unsettles loose ones
    boost_slack = 0.03  # keeps that finite when the caps leave no room
    slice_work = 0.05  # between two looks at the clock
    least_slice = 4  # iterations; each slice spends one on starting
    climbing_error = 0.02  # of the gap, in all knapsacks: more is quicker, and blurs the way up
    final_error = 0.003  # likewise for the bound that counts
    overhead = 8  # iterations that loading, certifying and fixing a node amount to


class GUESS:
    sample = 400  # clients from which the first multipliers' common worth is judged
    listed_clusters = 4  # how far around a client is looked at, in clusters
    halvings = 12
    step_floor = 0.1  # of the mean step: keeps a client that costs nothing from standing still
    cut_step = 3.0  # a cut moves like a client with this multiple of its remainder as demand,
    least_remainder = 0.05  # which counts as at least this share of the cap
    second_site = 0.5  # of the step to it: the least range of a multiplier under caps
    least_steps = 1e-3  # of the cutoff, in all: it may be made of a few huge costs
    most_kept = 10_000_000  # multipliers kept as starts for other caps


class BOUNDING:
    first_step = 0.05
    least_step = 2e-3
    step_revival = 3.0  # a climb that had stalled resumes with steps this much longer
    memory_decay = 0.85  # per pass: the direction steadies as the bound converges
    least_memory = 0.02
    stall_passes = 3  # a climb has stalled when this many passes close
    stall_gain = 0.03  # no more than this share of the gap,
    widest_gap = 0.05  # which counts as no wider than this
    stair = 0.06  # of its shortfall, that a range of caps may lose to the steps of its bound
    most_passes = 200
    passes_per_placement = 4  # without caps, the relaxed sites are so often made a placement


class CUTTING:
    pace = Pace(iterations=80, memory=0.04, least_memory=1.0)  # while the fractions are averaged
    watching_step = 0.01
    least_share = 0.02  # smaller fractions are ignored
    most_sites = 60  # in the group that a cut is grown from: more find wider cuts, slowly
    thresholds = (0.97, 0.9, 0.8, 0.65, 0.5, 0.3)  # of a client's share at that group, to be in it
    least_violation = 0.05  # in servers, times the remainder to
    remainder_power = 0.25  # this power: a cut with a small one is cheap to evade
    smaller_bonus = 1.02  # a wider cut must score so much more
    most_alike = 0.9  # of their demand, that two cuts of one round may share
    inside = 0.99  # of a server, that a site's clients must count for to put it inside
    step, memory = 0.03, 0.15  # of the climb after a round
    most_idle_rounds = 1  # a cut often pays only together with later ones
    worthwhile = 0.03  # of the gap: a round that closes less was in vain
    restart = 0.4  # a tree starts anew once its root has gained this share of what the tree has


class PRICING:
    """Of the programme over clusters. Sizes of clusters are in clients per server."""

    small_clusters = 6.0  # up to here it leads from its start
    middling_clusters, largest_clusters = 8.0, 20.0  # between these its share falls away
    few_clients, tiny_clusters = 60, 4.0  # with so few, and fine-grained demands, up to here only
    most_clients = 3200  # beyond, one solve takes longer than most runs have
    least_turn, after_listing = 0.01, 0.1  # its first turn; where listing may settle a root
    outdone = 0.09  # of its share, once its cuts have stalled below the ascent's bound
    cluster_cost = 1000.0  # in the programme's units, beside HiGHS's tolerance of 1e-7
    least_gain = 1e-8  # in those units, for which a cluster is added
    box = 5.0  # around a multiplier, in its ranges, over the square of the size of clusters,
    widest_first_box = 1.0  # but at most so many
    box_growth, box_drift = 3.0, 1.2  # for a client that presses against it, and for the others
    widest_box = 1e6  # times the first: a client that still presses cannot be served
    widest_gap = 0.005  # the gap counts as no wider than this
    near = 0.1  # of the gap: with a bound so near to its value, the programme counts as solved
    widening = 3.0  # of the gap: with a bound so near, the box may widen
    overlap = 2.0  # new clusters per client and round: more save rounds, and slow each
    leaf_work = 5.0
    idle_rounds = 3  # after which a row with no dual is dropped,
    tight_share = 0.5  # counting so much less while it is tight,
    idle_share = 0.05  # once this share of all rows can go
    columns_per_row, least_columns = 3.0, 200  # that are kept,
    crowded = 1.5  # once there are so many times more
    capacity_rounds = 20  # that look for capacity cuts too


class SUBSET_ROWS:
    shapes = ((2, 3, 6), (2, 7, 15), (3, 8, 20), (4, 8, 20))  # divisor, most members, moves
    tabu = 2  # moves for which a client keeps its new weight
    per_member = 0.007  # off a cut's violation, as wide cuts slow the programme and the pricing
    least_violation = 0.03
    overlap = 0.5  # cuts per client that a new one may meet in its round
    per_client = 0.2  # cuts per round
    leaf_rounds, worthwhile = 3, 0.1  # at most so many, while each closes this share of the gap
    stall_rounds, stall_gain = 3, 0.05  # as in BOUNDING, at the root


class CLUSTER_DIVING:
    fraction = 0.1  # of the doubtful servers, per step: more is quicker and worse
    choice = 3  # clusters looked at, for each one wanted
    noise = 0.2  # in their shares, so that dives differ
    retries = 3
    rounds = 1  # of cuts, per step
    step_work = 5.0


class BRANCHING:
    most_pairs = 300_000  # live after fixing; beyond it a leaf is too slow to be worth bounding
    most_uncapacitated_pairs = 6_000_000
    retry_gap = 0.8  # with too many pairs, wait until the gap is this share of what it was
    most_linked = 1500  # sites linked into regions without a pause; more give better regions
    most_bytes = 300_000_000  # of waiting leaves; beyond it the search goes depth first
    leaf_bytes = 1000  # besides its arrays
    trials = 2  # regions tried per leaf: more give a smaller tree of dearer leaves
    nearly_whole = 0.08  # a count of sites this near to whole is not split on
    region_bonus = 4.0  # an untried region usually moves the bound more than an untried site
    remembered = 8  # gains averaged per region: fewer follow the tree's depth sooner
    least_fraction = 0.1  # a gain is never put down to a smaller move of the count
    least_rate = 1e-3  # of the mean rate, so that a side that gains nothing still ranks
    least_gain = 0.01  # likewise, of the gap
    least_doubt = 1e-6  # likewise, for an assignment that the relaxation is sure of
    least_gap = 1e-9
    cap_width = 0.4  # split a leaf's caps once they account for this share of its gap
    step = 0.5  # a leaf's first step, times the root of its relative gap
    least_step, most_step = 1e-4, 0.06


class DIVING:
    guided = 0.7  # of the dives keep to the sites of the programme over clusters, where it leads
    promising_leaves = 15  # a dive starts from one of so many
    step = 0.02
    sites_per_server = 5  # that stay in a dive: fewer are quicker
    least_opening = 0.01  # sites are ranked by their share in these steps, and then by value
    nearly_whole = 0.08  # a count so near to whole is rounded without another climb
    noise = 0.15  # in rounding, so that dives differ
    assigning_steps = 10  # more leave less for the search to mend
    fraction = 0.2  # of the doubtful assignments, per step: more is quicker and worse
    least_weight = 0.03  # of the cap: lighter clients are left to the search
    doubtful = (0.3, 0.93)  # a heavier one's share at a site is fixed if it lies between these


class RECOMBINING:
    least_servers = 12  # with fewer, placements seldom differ in more than one region
    least_offers = 6  # since the last time
    dearest = 1.03  # times the best cost: dearer placements are left out
    clusters_per_server, least, most = 15, 600, 3000  # more find more, and may drown HiGHS
    best_cost = 1e6  # in HiGHS's units
    most_work = 1.0
    effort = MappingProxyType({"mip_max_nodes": 200, "mip_allow_restart": False})


class Turns(NamedTuple):
    """A step's place in the schedule of a run."""

    share: float  # of the work, against the other steps
    first: float  # work in its first turn
    growth: float  # later turns are this fraction of its work so far; 1 if it cannot resume
    beside_pricing: float = 0.05  # of that share, where the programme over clusters leads


class STEPS:
    bound = Turns(share=0.5, first=0.02, growth=0.25)
    overrun = 2.0  # a step that takes so many times its turn is given longer ones
    first_climb_share = 8.0  # until the bound has first stalled, little else is of use
    first_cut = Turns(share=2.0, first=0.3, growth=0.0)  # most small trees are done by then
    cut = Turns(share=4.0, first=0.1, growth=0.0)
    cut_decay = 0.4  # of that share, per round in vain
    cut_record = 0.2  # how fast a workspace learns whether its cuts pay
    exhaust = Turns(share=100.0, first=0.001, growth=0.0)
    deepen = Turns(share=0.7, first=0.05, growth=1.0)
    branch = Turns(share=1.0, first=0.02, growth=0.15)
    middling_branch = branch._replace(beside_pricing=0.6)  # its cheap leaves may still win
    dive = Turns(share=0.2, first=0.01, growth=0.0, beside_pricing=2.0)
    large_dive_share = 2.0  # with no tree, dives are what moves servers between regions
    search = Turns(share=0.25, first=0.001, growth=0.1, beside_pricing=0.5)
    large_search_share = 1.5  # on a large problem, placements close more of the gap than bounds
    narrow_gap = 0.002  # unless the gap is under this
    small_clients, small_search_share = 70, 0.08  # on a small one, trees find placements as soon
    small_free_clients = 400  # the same where no cap binds
    polishing, large_polishing = 0.2, 0.7  # of the rounds for `weighted`, on the best placement
    price = Turns(share=3.0, first=0.1, growth=0.15, beside_pricing=1.0)
    leading_price = Turns(share=4.0, first=0.02, growth=0.15, beside_pricing=1.0)
    priced_dive = Turns(share=0.7, first=0.001, growth=0.0, beside_pricing=1.0)
    recombine = Turns(share=0.2, first=0.1, growth=0.0, beside_pricing=1.0)
    highs = Turns(share=0.7, first=0.4, growth=1.0)
    radius = Turns(share=1.0, first=0.2, growth=1.0)
    whole_model = Turns(share=20.0, first=20.0, growth=4.0)  # a restart loses all its work
    lighten = Turns(share=0.5, first=0.05, growth=1.0)


class LISTING:
    """Of a leaf's clusters, to try all their combinations."""

    leaves = 6.0  # a try may take the work of so many leaves,
    of_tree = 0.2  # or this share of the tree's so far,
    least_work, most_work = 0.006, 0.3  # but within these: it cannot be interrupted
    clusters_per_work = 1_000_000
    members_per_cluster = 12
    easy = 0.4  # a success is easy if it took under this share of its work
    shrink, grow = 0.7, 1.3  # what a failure and an easy success make of the widest gap tried
    reach_exponent = 0.2  # how that gap grows with the work
    poor_gap = 0.02  # beyond it, a lower cutoff is tried,
    deepening = 1.35  # whose gap grows by this factor
    retry = 2.0  # a tree tries wider gaps again when the work of a try has grown so much
    hope = 1.5  # another leaf may allow a gap so much wider


class CLOSING:
    """About what HiGHS can settle per unit of work."""

    least_servers = 11  # with fewer, listing combines clusters faster than HiGHS does
    clusters_per_work = 8_000
    most_clusters = 100_000
    pairs_per_work = 100  # branching beats the assignment model unless that is tiny
    radius_pairs_per_work = 30_000
    most_pairs = 150_000


class RANGES:
    width = 0.5  # split a range of caps once its width accounts for this share of its shortfall
    many_clients, narrow_width = 250, 0.2  # the same where trees are slow beside roots
    off_centre = 0.25  # of its width, that a split may lie from the middle on first sight
    work_alone = 0.2  # before other threads join in, which costs a little
    first_rounds = 4  # of the search, before `weighted` is bounded
    stages = (1e-2, 1e-3, 1e-4, 1e-5)  # of a front's ε: more drop leaves sooner, and redo trees
    least_stride = 1.5  # a stage within this factor of the last one, or of the goal, is skipped
    packed_clients = 60  # up to here, packing finds the light end sooner than bounds on cost do,
    packing_work = 1.0  # and gets so much work per stage
    first_sweep_work = 0.5  # per λ in the first round
    sweep_growth = 3.0  # per round, each of which starts its trees anew


class SPREAD:
    """Of `weighted-variance`. Prices of load are set against a client's step per demand."""

    cost_work = 0.2  # on the least cost alone
    first_rounds = 1  # of the search, before a λ is bounded
    most_kept, most_pairs = 12, 10_000_000  # λ whose trees can go on, and their pairs in all
    step = 0.5  # of the price of a client's own square, in the size of its steps
    boost, most_boost = 2.0, 100.0  # as in ASCENT, per price of the mean load


class LIMITS:
    search_tries = 3
    search_rounds = 2
    first_work = 0.4  # for each way of deciding whether anything fits; it doubles
    cover_share = 4.0  # set covering gets this multiple of that
    most_arcs = 3_500  # in the flow model of packing; beyond it a search is quicker
    packing_slice = 2_000_000  # steps between two looks at the clock
    brief_packing = 0.003  # work of that search before patterns are tried
    pattern_clients = 400  # beyond, light clients fill any bin, and patterns prove nothing new
    pattern_scales = (2_000, 40_000)  # a bin's worth: a larger one loses less in rounding, slowly
    patterns_per_round = 12
    loose_packing = 0.05  # of a bin: once the LP has so much to spare, it will prove nothing
    brief_patterns = 0.08  # work on combining patterns, before better worths are looked for
    most_patterns = 300_000
    slow_descent = 0.8  # once the search leaves this share of the open loads, proofs join in
    cheapening_rounds = 6  # of the search, to make the lightest placement cheaper
    cheapening_work = 5.0
    work_before_cheapening = 0.5  # in case the time runs out before the load is proven
    best_placement_share = 0.4  # of the work on the least N, for the best placement meanwhile
    explaining_seconds = 10.0


class SIZE:
    large = 400  # clients: beyond, a proof under caps is unlikely, so the gap comes first
    slow_listing = 4_000_000  # pairs: beyond, a first placement is made before they are sorted
    listed_clusters = 6  # around a client, with no full matrix: fewer list sooner, and bound less
    region_work = 0.01  # of branching, on a region that `search` hands over


class HULL:
    first_lambda = 0.5  # the ends come later: one is the hardest, and the other the least use
    first_work, first_work_per_client = 0.2, 1e-3  # of a λ's first turn: whichever is more
    growth = 1.0  # a later turn is this multiple of all that its λ has had
    width = 0.5  # try a new λ once the distance between old ones accounts for this share of a gap
    tolerance_share = 0.7  # where each λ stops: the rest is for the λ between them
