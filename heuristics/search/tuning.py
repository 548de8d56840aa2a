"""The values that trade the search's speed for its quality. Heat is in a client's typical cost."""

from typing import NamedTuple


class Cooling(NamedTuple):
    """An annealing schedule: its first and last temperature, and how firm the load caps start."""

    hot: float
    cold: float = 0.04
    stiffness: float = 0.0  # Above 0, the caps start soft. Less then lets heavy clients roam.


POLISH = Cooling(hot=0.2)  # This makes a placement of a relaxation's sites.
SOFT = Cooling(hot=0.06, cold=0.01, stiffness=0.8)
FIRM = Cooling(hot=0.03, cold=0.01, stiffness=10.0)  # This keeps the shape of a good start.
COOL = Cooling(hot=0.01, cold=0.002, stiffness=10.0)
QUENCH = Cooling(hot=0.005, cold=0.002)
FIRST_SMALL, FIRST_LARGE = Cooling(hot=0.5), Cooling(hot=1.5)


class Odds(NamedTuple):
    """The annealing kernel's tuning: its penalties on overload, and its moves' probabilities.

    The penalties, called prices, are multiples of a typical cost per unit of load.
    """

    price_rise: float = 1.03  # A sweep with overload raises its price by this factor.
    least_price: float = 0.05
    most_price: float = 1e9
    cushion_rate: float = 0.2  # A sweep moves a server's cushion by this share of its excess.
    any_server: float = 0.03  # This share of the moves goes to any server, not to a neighbour's.
    large_cluster: int = 6  # With more clients, a server mostly tries sites near its own.
    moves_per_draw: int = 4  # So many moves share one random draw of the rise that is allowed.
    watched_clients: int = 300  # With fewer clients, the best is noted after each move.


ODDS = Odds()


class ANNEALING:
    """The tuning of one anneal: its prices on overload, and how it ends within the caps."""

    stiffest = 30.0  # A soft start ends at this stiffness.
    hardening = 1.5  # The rest of the run starts at this multiple of the soft start's last prices.
    decay, least_decay = 0.025, 0.001  # Prices fall by this over N, so about one server overflows.
    spread = 0.3  # The price of a mean demand's square adds this share to the typical cost.
    type_prices = 0.2  # The typical cost is at least this share of the types' range, per client.
    frozen = 1e-9  # This heat accepts no dearer move.
    freezes = 4  # A run tries so many times to end within the caps.
    freezing_price = 3.0  # Each of those tries multiplies the prices by this.
    mending_ratio = 6  # A run that mends a newly watched period is so many times shorter.
    slice_moves = 1_000_000  # So many moves are made between two looks at the clock.
    most_neighbours = 200

    @staticmethod
    def freezing_sweeps(sweeps: int) -> int:
        """Return the length, in sweeps, of the cold phase that removes overload after an anneal.

        `sweeps` is the length of that anneal. A sweep tries one move for each client.
        """
        return 10 + min(sweeps // 20, 90)

    @staticmethod
    def around(count: int, n: int) -> int:
        """Return how many of `count` clients or sites count as near: about 3 of `n` clusters."""
        return min(3 * count // n + 6, count)


class ROUNDS:
    """The tuning of one round of the search: which move it makes, and for how long."""

    whole_clients, whole_servers = 120, 5  # Up to either, every round anneals the whole placement.
    most_table = 12_000_000  # The kernels' tables by server may have so many entries.
    most_working = 64  # The placements under so many caps are kept.
    kicks, first_kicks = 20, 5  # The swap search gets so many kicks a round, and at the start.
    servers_per_kick, most_kicks = 20, 4  # A round's kicks grow with N, up to this multiple.
    covering_heat = 0.02  # Swaps under a radius have this heat, in the weight per server.
    polishing_sweeps, starting_sweeps = 300, 600
    drafting = (QUENCH, COOL, FIRM)  # A softer start would undo what the relaxation has packed.
    sweeps = (300, 1500)  # A round on a small problem has a number of sweeps in this range.
    least_sweeps, sweeps_per_client = 100, 20  # A tiny problem gets no more than these give.
    heat = (0.3, 1.0)
    soft = 0.5  # This share of the runs starts with soft caps.
    relocation = 0.5  # This share of the runs first moves a server far.
    rebalancing_tries, starting_tries = 16, 10
    lightening = 0.8  # Under `load`, this share of the rounds lowers the load; the rest, the cost.
    load_bias = 0.3  # With a lower exponent, the caps tried are nearer to the lightest known load.

    @staticmethod
    def drafting_sweeps(n: int) -> tuple[int, int]:
        """Return the least and most annealing sweeps to repair a rounded placement of `n` servers.

        With more servers, an overload has further to travel.
        """
        return min(25 * n, 600), min(150 * n, 4000)


class RESTARTS:
    """The tuning of the anneals of a large problem as a whole, between rounds on its regions."""

    first_sweeps, growth, most_sweeps = 1500, 1.6, 60_000
    sweeps_per_round = 2000  # A restart is polished by one round of regions for so many sweeps.
    worthwhile = 0.002  # A round that gains more than this share of the cost puts off a restart.
    heat = (0.6, 1.8)


class CAPS:
    """The tuning of which load cap the search tries next, for a weighted sum of cost and load."""

    nearly_even = 1.04  # The first cap is this multiple of the mean load, plus a mean demand.
    adaptable = 1.1  # A placement up to so much heavier than a cap is a good start for it.
    explore = 0.6  # This share of a small problem's rounds tries another cap than the best load.
    lower = 0.65  # This share of those tries a lower cap.
    spread = 0.2  # The logarithm of a large problem's other caps has this standard deviation.


class CENTRING:
    """The tuning of a first placement with no full matrix, whose servers move to their centres."""

    rounds = 14
    choices = 5  # A client may go to so many servers.
    price_steps, last_price_steps = 8, 40
    price_step = (0.5, 0.15)  # The first and last step, in typical costs per load and cap exceeded.
    candidates = 16  # A server may move to so many sites.
    aim = 0.7  # Loads aim at this share of the cap's room above the mean, as prices are inexact.


class CORE:
    """The size of the subset of sites on which a large placement is annealed, and for how long."""

    sites_per_server, most_pairs = 6, 8_000_000
    sweeps = 400


class REGIONS:
    """The size and number of the regions, neighbouring clusters that are solved anew together."""

    most_pairs = 600_000
    clients = 400  # A region has at most so many clients, going by the mean cluster.
    fewest_clusters, enough_clusters, most_clusters = 4, 6, 24
    least_per_round, servers_per_region = 4, 8
    two_places = 0.25  # This share of the regions joins two far places.
    exact, exact_clients = 0.15, 80  # This share of regions up to that size is solved exactly.


class COVERAGE:
    """The tuning of annealing for maximal covering; temperatures are in weight per server."""

    heat, child_heat, cold = 0.03, 0.005, 0.0015
    sweeps, child_sweeps = 4000, 800  # A sweep is one move of each server.
    first_pool, growth = 12, 1.5  # A larger pool ends better, and later.
    patience = 4  # A pool starts anew after so many failed crossings for each member.
    crossings = 8  # The pool is crossed so many times in a round.


class BACKUPS:
    """The tuning of the search for sites that keep a backup distance."""

    least_turn, per_term = 0.002, 1e-6  # One try gets this work, and so much for each term.
    growth = 1.4  # A first cover tries this multiple of the lower bound, and then of the last try.
    first_stride = 0.05  # A smaller cover first has this share of the sites fewer.


class BRIMMING:
    """The tuning of the search where the load caps leave almost no room."""

    room = 0.02  # Annealing gets at least this share of a mean demand as room per server.
    least_clients, per_server = 40, 6  # With fewer clients, too few trades can take that room back.
    choices = (18, 22, 26, 30)  # So many moves are combined, in one try after another.
    waste = 1.5  # One server may leave this multiple of its share of the spare room.
    reserved = 4  # No early server takes clients from so many last ones.
    few_clients = 10  # Servers with up to so many clients are finished first.


class Bidding(NamedTuple):
    """The tuning of the repair heuristic's auction, in which clients bid for room at servers."""

    rise: float = 0.02  # A failure raises a bid by this share. More packs quicker, and looser.
    lack: float = 0.3  # The rise is at least this share of what the client's best move lacked.
    row_rise: float = 0.02  # A failure raises the price of the rows on sites by this share.
    servers: int = 12  # A client tries to displace others at so many servers in reach.
    moving: float = 0.5  # After this share of its failures, a client tries to move a server.
    sites: int = 24  # So many sites are tried for that server.
    nearby: float = 0.7  # This share of the servers that it tries to move is near the client.
    tournament: int = 16  # Each other one is the least missed of up to so many servers.
    detour: float = 1.5  # A client that must displace others loses so many times the going price.


BIDDING = Bidding()


class FITTING:
    """The tuning of the auction that repairs placements: first bids, and how limits tighten."""

    least_bid = 0.01  # Every first bid is raised by this share of that of a mean demand.
    peak_share = 0.2  # Under periods, a client's peak has this weight in its typical demand.
    row_price = 0.3  # The rows on sites start at this share of a server's bids.
    spare_slots = 0.15  # Where the number of servers is free, this share is added at a time.
    first_stride, least_stride = 0.3, 1e-4  # These shares are the first and least cut of a limit.
    growth, shrinking = 1.3, 0.4  # A success and a failure multiply the stride by these.

    @staticmethod
    def turn(clients: int) -> float:
        """Return the work budget, in about seconds, for one try of the repair auction."""
        return 0.001 + 3e-5 * clients
