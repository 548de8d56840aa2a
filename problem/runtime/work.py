"""What each kind of operation counts as, in units of work: about a second on one core.

Only the ratios matter. If they are off, time is shared out badly; every run still repeats.
"""

CALL = 2e-5  # a few array operations in Python
TURN = 1e-4  # choosing a step
STAIR = 5e-6
RECORDED_LEAF = 2e-6
PAIR = 3e-9  # a pass over a pair of client and site

# The Lagrangian kernels
LEAF = 1e-4
ENTRY = 4e-10  # per listed pair and iteration
NODE = 6e-9  # per client or site and iteration
KNAPSACK = (1.5e-9, 3e-10, 1.2e-8)  # per item gathered, cell tabulated, and item sorted or searched

# The search
ANNEAL = 1e-4
REGION = 4e-4
SORTED_PAIR = 4e-8
MOVE = 1.5e-8
SWAP_ENTRY = 1e-9
SUBSET = 6e-8
REGION_CLIENT = 6e-8  # per client of the whole problem, for each region

# Listing and packing
LISTED_SITE = 5e-5
LISTING_STEP = 2e-8
CLUSTER = 8e-6
PACKING_STEP = 1.5e-9

# HiGHS, whose progress shows only in how often it calls back
HIGHS_PROCESS = 0.2
HIGHS_RUN = 3e-3
HIGHS_ENTRY = 4e-6
HIGHS_CALL = 5e-4
HIGHS_CALL_ENTRY = 1e-7
