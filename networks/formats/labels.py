"""Node ids from the labels of a graph file, which may repeat."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from edgeplace.networks.building.numbers import is_blank


def told_apart(labels: Sequence[Any], keys: Sequence[Any]) -> list[str]:
    """Return the labels as ids: 'label#key' for a repeated one, and the key for a missing one."""
    names = [
        str(key if is_blank(label) else label) for label, key in zip(labels, keys, strict=True)
    ]
    counts = Counter(names)
    taken = set(names)
    for index, name in enumerate(names):
        if counts[name] > 1:
            while names[index] in taken:
                names[index] += f"#{keys[index]}"
            taken.add(names[index])
    return names


def are_serial(keys: Sequence[Any]) -> bool:
    """Whether the keys only count the nodes, as 0, 1, 2 or n1, n2, n3 do."""
    numbers = {re.sub("^n", "", str(key)) for key in keys}
    return any(numbers == set(map(str, range(first, first + len(keys)))) for first in (0, 1))
