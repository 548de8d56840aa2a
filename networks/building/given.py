"""Values per node that the caller passes: a field's name, a recipe, a sequence or a mapping."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from edgeplace.networks.building.network import Nodes, given_field, positions
from edgeplace.networks.building.records import Field, is_flag
from edgeplace.networks.doubts.rule import doubt
from edgeplace.problem.arrays import Flags, Ints
from edgeplace.problem.errors import InputError, counted, respelt_number
from edgeplace.problem.limits import LIMITS
from edgeplace.problem.limits.kinds import SiteAmounts

Item = TypeVar("Item")
_NUMBER = r"\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*"


class TypedNumber(float):
    """A number from the command line that keeps its `text`, since a column may have that name."""

    text: str


def as_list(given: Any) -> list[Any]:
    """Return the values of an option that takes none, one or several."""
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if is_several else [] if given is None else [given]


def whole_number(option: str, given: Any, least: int = 0) -> int:
    """Return an option's value as an int. Raise unless it is an integer of at least `least`."""
    if not isinstance(given, int | np.integer) or given < least:
        raise InputError(f"The {option} is {given!r}. Give a whole number of {least} or more.")
    return int(given)


def pick_instance(path: str, items: Sequence[Item], instance: int | None) -> Item:
    """Return the item that `--instance` selects, counting from 1, or else the file's only item."""
    if not items:
        raise InputError(f"{path} holds no graph. Is it the right file?")
    if instance is None and len(items) == 1:
        return items[0]
    if instance is None or whole_number("instance", instance, least=1) > len(items):
        advice = f"Pick one with --instance, from 1 to {len(items)}."
        raise InputError(
            f"{path} holds {counted(len(items), 'instance')}. "
            + (advice if len(items) > 1 else "Leave out --instance.")
        )
    return items[instance - 1]


def random_stream(purpose: str, seed: int, draw: int = 0) -> np.random.Generator:
    """Return a random generator for one purpose, such as "links", and one seed and draw.

    The streams are independent, so that drawing new demands does not change the links.
    """
    key = (int.from_bytes(purpose.encode()), whole_number("draw", draw))
    return np.random.default_rng(np.random.SeedSequence(whole_number("seed", seed), spawn_key=key))


def is_recipe(given: Any) -> bool:
    """Whether `given` is a recipe for generated values, such as `uniform:6` or `random:3-9`."""
    return isinstance(given, str) and bool(re.match(r"(?i)\s*(uniform|random)\s*:", given))


def recipe_values(recipe: str, count: int, purpose: str, seed: int, draw: int) -> Any:
    """Generate `count` values from a recipe: `uniform:6` is constant, `random:3-9` is drawn.

    A range includes both ends. It gives integers if both ends are written as integers, else reals.

    `purpose` (what the values are for), `seed` and `draw` (the number of the repetition) together
    select the random stream.
    """
    text, stream = recipe.strip().lower(), random_stream(purpose, seed, draw)
    if match := re.fullmatch(f"uniform:{_NUMBER}", text):
        return np.full(count, float(match[1]))
    if match := re.fullmatch(f"random:{_NUMBER}-{_NUMBER}", text):
        low, high = float(match[1]), float(match[2])
        if low <= high < 2**53:
            if match[1].isdigit() and match[2].isdigit():
                return stream.integers(int(low), int(high), count, endpoint=True)
            return stream.uniform(low, high, count)
    raise InputError(
        f"Cannot read the weights {recipe!r}. Write them like uniform:6 or random:3-9, "
        "with numbers of 0 or more and the lower one first."
    )


def per_node(option: str, given: Any, nodes: Nodes, others: Sequence[str] = ()) -> Field:
    """Return an option's value for each node, from a field's name, a mapping, a list or a scalar.

    Nodes that a mapping leaves out are blank. `others` are further choices to suggest in an error.
    """
    origin, ids = nodes.records.origin, nodes.ids
    if isinstance(given, str):
        takes_number = isinstance(LIMITS.get(option), SiteAmounts)
        if takes_number and not nodes.records.called(given) and (fix := respelt_number(given)):
            raise InputError(f"The {LIMITS[option].noun} is {given!r}. {fix}")
        if not nodes.records.fields and ":" not in given:
            raise InputError(
                f"{origin} has no node fields, so {option} cannot be {given!r}. "
                "Give the values themselves, or a table of nodes with --nodes."
            )
        return nodes.records.named(given, f"field for {option}", others)
    if _is_keyed(option, given, nodes):
        pairs = list(given.items())
        rows = _rows(option, [key for key, _ in pairs], nodes)
        values = [None] * len(ids)
        for row, (_, value) in zip(rows, pairs, strict=True):
            values[row] = value
    elif isinstance(given, set | frozenset):
        raise InputError(f"The {option} are a set, which has no order. Give a list or a mapping.")
    elif isinstance(given, Iterable) and getattr(given, "shape", None) != ():
        values = list(given)
    else:
        values = [given] * len(ids)
    if len(values) != len(ids):
        raise InputError(f"There are {len(values):,} values in {option}; give {len(ids):,}.")
    return given_field(origin, option, values, ids)


def _is_keyed(option: str, given: Any, nodes: Nodes) -> bool:
    """Whether `given` has its values by node id, as a mapping does, and not in node order.

    A pandas series is keyed by id unless its index only gives positions.
    """
    if not hasattr(given, "iloc"):
        return hasattr(given, "items")
    if given.ndim != 1:
        raise InputError(f"{option} is a data frame. Give one of its columns.")
    labels = [str(label) for label in given.index]
    if list(given.index) == nodes.frame_index or labels == list(nodes.ids):
        return False
    if is_default_index(given.index) and set(labels) == set(nodes.ids):
        raise InputError(
            f"The index of {option} can be positions or ids. "
            "Give its .tolist() for node order, or its .to_dict() for ids."
        )
    return not is_default_index(given.index)


def is_default_index(index: Any) -> bool:
    """Whether a pandas index is 0, 1, 2, ... in order."""
    return list(index) == list(range(len(index)))


def _rows(option: str, names: Sequence[Any], nodes: Nodes) -> Ints:
    """Return the index of each node that an option names by id or label."""
    where = f"{nodes.records.origin}, {option}"
    return positions([str(name) for name in names], nodes.ids, lambda _: where, nodes.names)


def chosen_nodes(option: str, given: Any, nodes: Nodes, default: bool) -> Flags:
    """Return a mask of the nodes that `given`, the value of an option, selects.

    `given` is a collection of ids, a yes or no for each node, or the name of a column of yes and
    no. `default` decides how blank values are read, as in `Field.flags`.
    """
    if isinstance(given, Iterable) and not isinstance(given, str):
        is_series = hasattr(given, "iloc")
        if is_series or not hasattr(given, "items"):
            values = list(given)
            if isinstance(given, set | frozenset) or not _is_mask(option, values, nodes):
                return np.isin(np.arange(len(nodes.ids)), _rows(option, values, nodes))
            given = given if is_series else values
    elif not isinstance(given, str | bool):
        raise InputError(f"{option} is {given!r}. Give a list of ids, or the name of a field.")
    return per_node(option, given, nodes).flags(default)


def _is_mask(option: str, values: Sequence[Any], nodes: Nodes) -> bool:
    """Whether the values are a yes or no for each node, and not a list of ids.

    0 and 1 can be ids too, but a list of ids has no repeats.
    """
    if not values or not all(map(is_flag, values)):
        return False
    if all(isinstance(value, bool | np.bool_) for value in values):
        return True
    words, fits = set(map(str, values)), len(values) == len(nodes.ids)
    repeats = len(words) < len(values)
    if not words <= set(nodes.ids):
        return fits or repeats
    if fits and repeats:
        return True
    if words <= {"0", "1"} and len(values) > 1 and (fits or repeats):
        readings = {"they are ids": "give a set", "they mean no and yes": "give True and False"}
        doubt(nodes.records.origin, f"{option} holds only 0 and 1", readings)
    return False
