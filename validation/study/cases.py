"""From a study file's networks, demands, draws and N to its cases."""

import json
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edgeplace.networks.keywords import FILE_KEYWORDS, READ_KEYWORDS
from edgeplace.networks.reading import read
from edgeplace.problem.errors import DoubtError, InputError, InputWarning
from edgeplace.problem.instance import Instance, limited
from edgeplace.problem.limits.kinds import Distance, SiteAmounts
from edgeplace.problem.servers import ANY, Servers, server_count, servers_asked
from edgeplace.solving.attempts import MethodRun
from edgeplace.validation.study.keys import Keys

AS_READ = "as read"
_USUAL_FRONT = 5
# The options of `read`, with their types. Each may stand in the study itself, for every network
# that has none of its own.
SHARED_KEYS = {
    name: object if at.typed == list[str] or isinstance(at, SiteAmounts | Distance) else at.typed
    for name, at in READ_KEYWORDS.items()
    if name not in ("seed", "draw")
}


@dataclass(frozen=True)
class Case:
    """One problem in a study: an instance and a number of servers N.

    `network` is the network's name, `demand` says how its demands are made (such as "random:3-9"),
    and `draw` numbers the random sample. `has_front` asks for its Pareto front too.
    """

    network: str
    demand: str
    draw: int
    n: Servers
    instance: Instance
    has_front: bool = False
    given: tuple[MethodRun, ...] = field(default=(), compare=False)  # from tables; never stored

    @property
    def key(self) -> str:
        """The name under which its results are stored, which depends only on its content."""
        return f"{self.instance.fingerprint[:24]}-{self.n}"

    @property
    def label(self) -> str:
        """The case's name in messages: its network, its demand and draw, and N."""
        draw = f", draw {self.draw}" if _is_random(self.demand) else ""
        return f"{group_label(self.network, self.demand)}{draw}, N = {self.n}"


def group_label(network: str, demand: str) -> str:
    """Return the heading for the cases of one network and one kind of demand."""
    return network if demand == AS_READ else f"{network}, demand {demand}"


def read_cases(study: Keys, folder: Path) -> tuple[Case, ...]:
    """Return a case for each network, demand, draw and N that a study file lists."""
    if not (entries := study.listed("networks")):
        raise InputError('networks is missing. List them, as in networks = ["lattice:7x7"].')
    cases: list[Case] = []
    uses: Counter[str] = Counter()
    for entry in entries:
        keys = _entry_keys(entry)
        name = ""
        for demand, draw, instance in _instances(keys, study, folder):
            if not name:
                name = keys.one("name", str, instance.name)
                uses[name] += 1
                name += f" ({uses[name]})" if uses[name] > 1 else ""
            asked = keys.counts("n") or study.counts("n") or (instance.default_n,)
            if asked == (None,):
                raise InputError(f'n is missing, and {name} brings none. Give it, as in n = "2-8".')
            counts = [servers_asked(instance, n) for n in asked]
            numbers = [n for n in counts if n != ANY]
            usual = sorted(numbers, key=lambda n: abs(n - _USUAL_FRONT))[:1]
            fronts = study.ranges("fronts", default=usual) if draw == 0 else ()
            cases += [Case(name, demand, draw, n, instance, n in fronts) for n in counts]
    if strays := set(study.ranges("fronts")) - {case.n for case in cases}:
        raise InputError(f"fronts has {min(strays)}, which n lacks. Take it from n's values.")
    return tuple(cases)


def read_growth_networks(
    study: Keys, folder: Path, counts: tuple[int, ...]
) -> tuple[Instance, ...]:
    """Read the study file's `growth_networks`, used to measure how running times scale.

    Their demands are the first random sample of the last entry in the study's `demands`. It raises
    an InputError if one cannot hold the largest number of servers in `counts`.
    """
    demand = study.several("demands", str, [AS_READ])[-1]
    instances = [
        _read(_entry_keys(entry), study, folder, demand, 0)
        for entry in study.listed("growth_networks")
    ]
    for instance in instances:
        server_count(instance, max(counts, default=None))
    return tuple(instances)


def timed_cases(cases: tuple[Case, ...]) -> list[Case]:
    """Return the cases of a study on which the heuristics' running times are measured.

    They are one for each N: those of the first network, with its last demand setting and the first
    random sample of that.
    """
    first = [case for case in cases if case.network == cases[0].network and case.draw == 0]
    return [case for case in first if case.demand == first[-1].demand]


def _entry_keys(entry: Any) -> Keys:
    """Return the keys of one entry of `networks`, which is a name or a table."""
    table = entry if isinstance(entry, dict) else {"network": entry}
    keys = Keys(table, ("network", "name", "n", "demands", "seed", *SHARED_KEYS))
    if "network" not in table:
        raise InputError('A table in networks lacks its network, as in network = "links.csv".')
    return keys


def _instances(keys: Keys, study: Keys, folder: Path) -> Iterator[tuple[str, int, Instance]]:
    """Yield (demand setting, sample number, instance) for one network of a study file.

    A random setting, such as "random:3-9", gives as many samples as the study's `draws`, and any
    other gives one. `keys` are the network's own settings, and `study` those of the whole file.
    """
    draws = study.whole("draws", 1, 10)
    for demand in keys.several("demands", str) or study.several("demands", str, [AS_READ]):
        for draw in range(draws if _is_random(demand) else 1):
            yield demand, draw, _read(keys, study, folder, demand, draw)


def _is_random(demand: str) -> bool:
    """Whether a demand is drawn at random, as "random:3-9" is."""
    return bool(re.match(r"(?i)\s*random\s*:", demand))


def _read(keys: Keys, study: Keys, folder: Path, demand: str, draw: int) -> Instance:
    """Read one network of a study file as an instance, with the demand setting `demand`.

    `draw` numbers the sample of random demands. The network's own settings, `keys`, take precedence
    over those of the whole file, `study`.
    """
    options = {key: keys.one(key, kind, study.one(key, kind)) for key, kind in SHARED_KEYS.items()}
    options["seed"] = keys.one("seed", int, study.whole("network_seed", 0, 0))
    options |= {key: _from(folder, options[key]) for key in FILE_KEYWORDS if options[key]}
    has_periods = options["periods"] is not None or options["period_column"] is not None
    if has_periods and (_is_random(demand) or options["periods"] is not None) and demand != AS_READ:
        raise InputError(
            f"demands cannot go with periods, which set the demands too. Leave out {demand!r}, or "
            f'give the network with periods its own demands = "{AS_READ}".'
        )
    options |= {} if demand == AS_READ else {"weights": demand}
    given = {key: value for key, value in options.items() if value is not None}
    network = keys.one("network", str)
    is_name = re.match(r"\s*[A-Za-z]{2,}:", network) and not os.path.exists(folder / network)
    source = network if is_name else _from(folder, network)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # a study gives each once
        try:
            instance = read(source, draw=draw, **given)
        except DoubtError as error:
            if not error.keyword:
                raise
            entry = f"{{ network = {json.dumps(network, ensure_ascii=False)}, {error.keyword} }}"
            hint = (
                f"In a study file, an option is a key of its network, as in networks = [{entry}]."
            )
            raise DoubtError(f"{error}\n{hint}") from None
    return limited(instance)


def _from(folder: Path, path: str) -> Path:
    """Return a path in a study file as it is seen from that file's folder."""
    return folder / os.path.expanduser(path)
