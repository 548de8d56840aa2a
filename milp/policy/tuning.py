"""Every value that trades one kind of speed for another. None can make an answer false.

Work is in the units of `problem/runtime/work.py`: about a second.
"""

from typing import NamedTuple

from edgeplace.milp.proof.lagrangian.kernels.state import Effort

EFFORT = Effort(
    table_cells=200,  # larger tables are exact more often, and slower
    table_items=160,
    search_items=60,  # beyond these a knapsack is fractional: quicker, and weaker
    search_steps=300,
    spare_pairs=3.0,  # more lets the multipliers rise further in one climb, and slows each step
    spare_per_pair=0.4,
    binding_share=0.5,  # enforcing a least share lists every pair, which pays only if it binds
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
LEAF_PACE = Pace(iterations=120, memory=0.2, window=15, enough=0.15)
DIVE_PACE = Pace(iterations=40, memory=0.1, shrink=0.93)


class ASCENT:
    boost = 3.0  # of steps along the demands: more suits tight caps, and unsettles loose ones
    boost_slack = 0.03  # keeps that finite when the caps leave no room
    slice_work = 0.05  # between two looks at the clock
    least_slice = 4  # iterations; each slice spends one on starting
    overhead = 8  # iterations that loading, certifying and fixing a node amount to


class GUESS:
    sample = 400  # clients from which the first multipliers' common worth is judged
    listed_clusters = 4  # how far around a client is looked at, in clusters
    halvings = 12
    step_floor = 0.1  # of the mean step: keeps a client that costs nothing from standing still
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
    most_passes = 200
    passes_per_placement = 4  # without caps, the relaxed sites are so often made a placement


class BRANCHING:
    most_pairs = 300_000  # live after fixing; beyond it a leaf is too slow to be worth bounding
    most_uncapacitated_pairs = 6_000_000
    retry_gap = 0.8  # with too many pairs, wait until the gap is this share of what it was
    most_linked = 1500  # sites linked into regions without a pause; more give better regions
    most_bytes = 300_000_000  # of waiting leaves; beyond it the search goes depth first
    leaf_bytes = 1000  # besides its arrays
    trials = 4  # regions tried per leaf: more give a smaller tree of dearer leaves
    nearly_whole = 0.08  # a count of sites this near to whole is not split on
    region_bonus = 4.0  # an untried region usually moves the bound more than an untried site
    remembered = 8  # gains averaged per region: fewer follow the tree's depth sooner
    least_fraction = 0.1  # a gain is never put down to a smaller move of the count
    least_rate = 1e-3  # of the mean rate, so that a side that gains nothing still ranks
    least_gain = 0.01  # likewise, of the gap
    least_doubt = 1e-6  # likewise, for an assignment that the relaxation is sure of
    least_gap = 1e-9
    cap_width = 0.4  # split a leaf's caps once they account for this share of its gap
    step = 0.2  # a leaf's first step, times the root of its relative gap
    least_step, most_step = 1e-4, 0.04
    work_per_dive = 3.0  # branching gets at least this multiple of the last dive's work
    promising_leaves = 15  # a dive starts from one of so many


class DIVING:
    step = 0.01
    sure = 0.9  # a site with this share is opened at once
    fraction = 0.2  # of the sites left to open, at least, per climb: more is quicker and worse
    noise = 0.15  # in the order of the sites, so that dives differ
    overlap = 0.1  # of its clients, that a doubtful site may share with those opened with it


class Turns(NamedTuple):
    """A step's place in the schedule of a run."""

    share: float  # of the work, against the other steps
    first: float  # work in its first turn
    growth: float  # later turns are this fraction of its work so far; 1 if it cannot resume


class STEPS:
    bound = Turns(share=1.0, first=0.02, growth=0.25)
    first_climb_share = 8.0  # until the bound has first stalled, little else is of use
    branch = Turns(share=1.0, first=0.02, growth=0.15)
    search = Turns(share=0.25, first=0.001, growth=0.5)
    large_search_share = 1.5  # on a large problem, placements close more of the gap than bounds
    narrow_gap = 0.002  # unless the gap is under this
    highs = Turns(share=2.0, first=0.4, growth=1.0)
    whole_model = Turns(share=20.0, first=20.0, growth=4.0)  # a restart loses all its work
    lighten = Turns(share=0.5, first=0.05, growth=1.0)


class CLOSING:
    """About what HiGHS can settle per unit of work."""

    clusters_per_work = 8_000
    most_clusters = 100_000
    members_per_cluster = 20
    listing_steps = 20_000_000  # per site
    pairs_per_work = 100  # branching beats the assignment model unless that is tiny
    most_pairs = 150_000


class RANGES:
    width = 0.3  # split a range of caps once its width accounts for this share of its shortfall
    work_alone = 0.2  # before other threads join in, which costs a little
    first_rounds = 4  # of the search, before `weighted` is bounded
    stage = 0.15  # a front is refined to this share of its ε at a time: less keeps more leaves
    first_stage = 0.05  # the ε that it is taken to start from
    last_stage = 1e-5  # below this ε it goes for completeness
    first_sweep_work = 0.5  # per λ in the first round
    sweep_growth = 3.0  # per round, each of which starts its trees anew


class LIMITS:
    search_tries = 3
    search_rounds = 2
    first_work = 1.0  # for each way of deciding whether anything fits; it doubles
    cover_share = 4.0  # set covering gets this multiple of that
    most_arcs = 3_500  # in the flow model of packing; beyond it a search is quicker
    packing_slice = 30_000_000  # steps between two looks at the clock
    bisected_loads = 64  # fewer open loads than this are bisected
    cheapening_rounds = 6  # of the search, to make the lightest placement cheaper
    cheapening_work = 5.0
    best_placement_share = 0.4  # of the work on the least N, for the best placement meanwhile
    explaining_seconds = 10.0


class SIZE:
    large = 400  # clients: beyond, a proof under caps is unlikely, so the gap comes first
    slow_listing = 4_000_000  # pairs: beyond, a first placement is made before they are sorted
    region_work = 0.01  # of branching, on a region that `search` hands over
