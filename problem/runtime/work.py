"""What each kind of operation counts as, in units of work: about a second on one core.

Only the ratios matter. If they are off, time is shared out badly; every run still repeats.
"""

CALL = 2e-5  # a few array operations in Python
TURN = 1e-4  # choosing a step
STAIR = 5e-6
RECORDED_NODE = 2e-6
PAIR = 3e-9  # a pass over a pair of client and site
REDUCED_PAIR = 3e-8

# The Lagrangian kernels
TREE_NODE = 2e-4
PREPARING = 4  # iterations that preparing a node, and fixing it, amount to
ENTRY = 7e-10  # per listed pair and iteration
TERM = 1.5e-9  # per coefficient of a cut and iteration
NODE = 6e-9  # per client or site and iteration
BUNDLE_STEP, BUNDLE_ENTRY = 1.5e-4, 2.2e-9
CHOICE_STEP = 2e-8  # of the knapsack on the sites
KNAPSACK = (
    1.5e-9,
    2.2e-10,
    2e-8,
    3.5e-8,
)  # per item gathered, cell, item sorted, and step searched

# The search
ANNEAL = 1e-4
REGION = 4e-4
SORTED_PAIR = 4e-8
CORE_PAIR = 8e-8
MOVE = 3e-8
MOVE_CLIENTS = 1500  # so many double that, as the costs outgrow the cache
SWAP_ENTRY = 5e-10
CENTRED_CLIENT = 2e-6
SUBSET = 6e-8
AUCTION_STEP = 3.5e-9
REGION_CLIENT = 6e-8  # per client of the whole problem, for each region

# Enumeration and packing
ENUMERATION_STEP = 2e-8
COLUMN = 3e-7
COVER_STEP = 2e-9
PACKING_STEP = 1.5e-9

# HiGHS, whose progress shows only in how often it calls back
LP_RUN = 5e-4
PRICING_ROUND, PRICED_FEATURE = 1.5e-3, 1e-7
LP_ENTRY = 1e-7
SIMPLEX_PIVOT, SIMPLEX_PIVOT_ENTRY = 2.5e-5, 9e-10
HIGHS_PROCESS = 0.2
HIGHS_RUN = 3e-3
HIGHS_ENTRY = 4e-6
HIGHS_CALL = 2e-3
HIGHS_CALL_ENTRY = 8e-7
