"""The values that trade the search's speed for its quality. Heat is in a client's typical cost."""

from typing import NamedTuple


class Cooling(NamedTuple):
    hot: float
    cold: float = 0.04
    stiffness: float = 0.0  # at which a soft start begins, if any: less lets heavy clients roam


POLISH = Cooling(hot=0.2)  # of a relaxation's sites
SOFT = Cooling(hot=0.06, cold=0.01, stiffness=0.8)
FIRM = Cooling(hot=0.03, cold=0.01, stiffness=10.0)  # keeps the shape of a good start
COOL = Cooling(hot=0.01, cold=0.002, stiffness=10.0)
QUENCH = Cooling(hot=0.005, cold=0.002)
FIRST_SMALL, FIRST_LARGE = Cooling(hot=0.5), Cooling(hot=1.5)


class Odds(NamedTuple):
    """What the annealing kernel needs. Prices are in a typical cost per load."""

    price_rise: float = 1.03  # per sweep with overload: more is feasible sooner, and dearer
    least_price: float = 0.05
    most_price: float = 1e9
    cushion_rate: float = 0.2  # of a server's excess, per sweep: more swings
    any_server: float = 0.03  # of the moves go to any server, not to a neighbour's
    large_cluster: int = 6  # clients, beyond which a server mostly tries sites near its own
    moves_per_draw: int = 4  # of the allowance
    watched_clients: int = 300  # below this, the best is noted after each move, not each sweep


ODDS = Odds()


class ANNEALING:
    stiffest = 30.0  # where a soft start ends
    hardening = 1.5  # its last prices, times this, start the rest
    decay, least_decay = 0.025, 0.001  # of a price, over N: about one server overloaded at a time
    spread = 0.3  # of the price of a mean demand's square, in the typical cost
    frozen = 1e-9
    freezes = 4  # tries to end within the caps,
    freezing_price = 3.0  # each with prices so much higher
    slice_moves = 1_000_000  # between two looks at the clock
    most_neighbours = 200

    @staticmethod
    def freezing_sweeps(sweeps: int) -> int:
        return 10 + min(sweeps // 20, 90)

    @staticmethod
    def around(count: int, n: int) -> int:
        """Return how many of so many clients or sites count as near: about three clusters."""
        return min(3 * count // n + 6, count)


class ROUNDS:
    whole_clients, whole_servers = 120, 5  # up to either, every round anneals the whole placement
    most_table = 12_000_000  # entries in the tables that the kernels keep per server
    most_working = 64  # caps whose placements are kept
    kicks, first_kicks = 20, 5  # of the swap search: per round, and before the first annealing
    servers_per_kick, most_kicks = 20, 4  # a round's kicks grow with N, up to this multiple
    covering_heat = 0.02  # of the swaps under a radius, in the weight per server
    polishing_sweeps, starting_sweeps = 300, 600
    drafting = (QUENCH, COOL, FIRM)  # a softer start would undo what the relaxation has packed
    sweeps = (300, 1500)  # the range of a round on a small problem,
    least_sweeps, sweeps_per_client = 100, 20  # which is cut to this on a tiny one
    heat = (0.3, 1.0)
    soft = 0.5  # the share of runs that start soft
    relocation = 0.5  # and of those that first move a server far
    rebalancing_tries, starting_tries = 16, 10
    lightening = 0.8  # of the rounds for `load`; the others lower the cost
    load_bias = 0.3  # an exponent: less tries caps nearer to the lightest known load

    @staticmethod
    def drafting_sweeps(n: int) -> tuple[int, int]:
        """Return their range. With more servers, an overload has further to travel."""
        return min(25 * n, 600), min(150 * n, 4000)


class RESTARTS:
    """Of the whole of a large problem."""

    first_sweeps, growth, most_sweeps = 1500, 1.6, 60_000
    sweeps_per_round = 2000  # for so many, a restart is polished by one round of regions
    worthwhile = 0.002  # of the cost: a round that gains more puts off the next restart
    heat = (0.6, 1.8)


class CAPS:
    """Which cap to try for `weighted`."""

    nearly_even = 1.04  # times the mean load
    adaptable = 1.1  # a placement up to so much heavier than a cap is a good start for it
    explore = 0.6  # the share of a small problem's rounds at another cap,
    lower = 0.65  # and of those at a lower one
    spread = 0.2  # of a large problem's other caps, as a logarithm


class CENTRING:
    """Of a first placement with no full matrix."""

    rounds = 14
    choices = 5  # servers that a client may go to
    price_steps, last_price_steps = 8, 40
    price_step = (0.5, 0.15)  # first and last, in typical costs per load and cap of overload
    candidates = 16  # sites that a server may move to
    aim = 0.7  # of the cap's room above the mean load: the rest is for what prices leave uneven


class CORE:
    sites_per_server, most_pairs = 6, 8_000_000
    sweeps = 400


class REGIONS:
    most_pairs = 600_000
    clients = 400  # at most, going by the mean cluster,
    fewest_clusters, enough_clusters, most_clusters = 4, 6, 24
    least_per_round, servers_per_region = 4, 8
    two_places = 0.25  # the share of regions that join two far places
    exact, exact_clients = 0.15, 80  # the share of such small ones that are solved exactly


class COVERAGE:
    """Of annealing for the most coverage. Heat is in the weight per server."""

    heat, child_heat, cold = 0.03, 0.005, 0.0015
    sweeps, child_sweeps = 4000, 800  # A sweep is one move of each server.
    first_pool, growth = 12, 1.5  # A larger pool ends better, and later.
    patience = 4  # A pool starts anew after this many failed crossings for each member.
    crossings = 8  # The pool is crossed this many times in a round.


class BRIMMING:
    """Where the caps leave almost no room."""

    room = 0.02  # of a mean demand: the least that annealing gets per server
    least_clients, per_server = 40, 6  # with fewer, there are too few trades to take it back
    choices = (18, 22, 26, 30)  # moves that are combined, in one try after another
    waste = 1.5  # times its share of the spare room, that one server may leave
    reserved = 4  # last servers, whose clients no early one takes
    few_clients = 10  # servers with up to so many are finished first


class Bidding(NamedTuple):
    """What the fitter's kernel needs."""

    rise: float = 0.02  # of a bid, after a failure: more is quicker, and packs less tightly
    lack: float = 0.3  # or of this multiple of what the client's best move lacked, if that is more
    row_rise: float = 0.02  # of the price of the rows on sites, likewise
    servers: int = 12  # in reach, at which a client tries to displace others
    moving: float = 0.5  # the share of those failures after which it tries to move a server,
    sites: int = 24  # to so many sites
    nearby: float = 0.7  # the share of such servers that are near it
    tournament: int = 16  # the others are the least missed of up to so many
    detour: float = 1.5  # times the going price: what a client loses if it must displace others


BIDDING = Bidding()


class FITTING:
    least_bid = 0.01  # of the first bid of a mean demand, added to every first bid
    row_price = 0.3  # at first, of a server's bids
    spare_slots = 0.15  # of the servers, that are added at a time where their number is free
    first_stride, least_stride = 0.3, 1e-4  # by which a limit is cut,
    growth, shrinking = 1.3, 0.4  # and the factors on that after a success, and after a failure

    @staticmethod
    def turn(clients: int) -> float:
        """Return the work of one try."""
        return 0.001 + 3e-5 * clients
