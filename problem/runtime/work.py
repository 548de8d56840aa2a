"""What each kind of operation counts as, in units of work: about a second on one core.

Only the ratios matter. If they are off, time is shared out badly; every run still repeats.
"""

CALL = 2e-5  # a few array operations in Python
TURN = 1e-4  # choosing the next step, or a like piece of Python
STAIR = 5e-6  # a pass over one stored placement, or one of its sites
RECORDED_NODE = 2e-6  # a pass over one waiting node of a search tree
PAIR = 3e-9  # a pass over a pair of client and site
REDUCED_PAIR = 3e-8  # several array operations on such a pair, as for its reduced cost

# The Lagrangian kernels
TREE_NODE = 2e-4  # the Python around one node of a search tree
PREPARING = 4  # the number of iterations that preparing a node, or fixing its variables, counts as
ENTRY = 7e-10  # per listed pair and iteration
TERM = 1.5e-9  # per coefficient of a cut and iteration
NODE = 6e-9  # per client or site and iteration
BUNDLE_STEP = 1.5e-4  # one solve of the bundle method's master
BUNDLE_ENTRY = 2.2e-9  # per coefficient that this solve visits
CHOICE_STEP = 2e-8  # a step of the knapsack that chooses the sites
# A site's knapsack: per item gathered, per cell of a table, per item sorted, per step searched.
KNAPSACK = (1.5e-9, 2.2e-10, 2e-8, 3.5e-8)

# The search
ANNEAL = 1e-4  # setting up one run of a local search
REGION = 4e-4  # setting up a subproblem on a region
SORTED_PAIR = 4e-8  # per pair of client and site that is sorted
CORE_PAIR = 8e-8  # per pair of a subproblem on a core of sites
MOVE = 3e-8  # one move of the annealing
MOVE_CLIENTS = 1500  # With so many clients a move takes twice that, as the costs outgrow the cache.
SWAP_ENTRY = 5e-10  # per entry that a swap of two sites visits
CENTRED_CLIENT = 2e-6  # per client, when each server moves to the centre of its clients
SUBSET = 6e-8  # per subset of clients that is listed
AUCTION_STEP = 3.5e-9  # a step of the auction that fits clients into capacities
REGION_CLIENT = 6e-8  # per client of the whole problem, for each region

# Enumeration and packing
ENUMERATION_STEP = 2e-8  # a step of the search that lists columns
COLUMN = 3e-7  # per column that it has listed
COVER_STEP = 2e-9  # a step of a search for a cover
PACKING_STEP = 1.5e-9  # a step of the search that packs demands into bins

# HiGHS, whose progress shows only in how often it calls back
LP_RUN = 5e-4  # starting one solve of an LP
LP_ENTRY = 1e-7  # per coefficient of that LP
PRICING_ROUND = 1.5e-3  # the Python around one round of column generation
PRICED_FEATURE = 1e-7  # per stored coefficient of the columns, in each round
SIMPLEX_PIVOT = 2.5e-5  # one pivot
SIMPLEX_PIVOT_ENTRY = 9e-10  # per coefficient and pivot
HIGHS_PROCESS = 0.2  # starting a child process for HiGHS
HIGHS_RUN = 3e-3  # starting one solve of a MILP
HIGHS_ENTRY = 4e-6  # per coefficient of that MILP
HIGHS_CALL = 2e-3  # the work between two of its calls back
HIGHS_CALL_ENTRY = 8e-7  # per coefficient and call back


def in_periods(watched: int) -> float:
    """Return how many times longer a move of the annealing takes with so many watched periods."""
    return 1.5 + watched / 100 if watched else 1.0
