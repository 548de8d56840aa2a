"""Node ids from the labels of a graph file, which may repeat."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from edgeplace.networks.building.numbers import is_blank
from edgeplace.networks.terms import are_serial


def told_apart(labels: Sequence[Any], keys: Sequence[Any]) -> list[str]:
    """Return unique ids from labels: 'label#key' for a repeated one, the key for a missing one."""
    names = [str(key if is_blank(text) else text) for text, key in zip(labels, keys, strict=True)]
    counts = Counter(names)
    taken = set(names)
    for index, name in enumerate(names):
        if counts[name] > 1:
            while names[index] in taken:
                names[index] += f"#{keys[index]}"
            taken.add(names[index])
    return names


def graphml_ids(labels: Sequence[Any], keys: Sequence[Any]) -> list[str]:
    """Return a GraphML file's node ids: its keys, or its labels if the keys are mere numbering.

    Labels are used only if every node has one.
    """
    trimmed = [label.strip() if isinstance(label, str) else label for label in labels]
    return told_apart(trimmed, keys) if all(trimmed) and are_serial(keys) else list(map(str, keys))
