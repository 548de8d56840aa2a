"""Short names for the sites on a map, of which no two are the same."""

from collections import Counter

from edgeplace.problem.instance import Instance
from edgeplace.report.text import shortened

_MOST_LETTERS = 22
_FEWEST_OF_A_LABEL = 8  # letters: less of a label tells nothing


def site_tags(instance: Instance) -> list[str]:
    """Return a short, unique name for each site: its label, else its id and the label's start."""
    labels = list(map(instance.site_names.shown, instance.sites))
    uses = Counter(labels)
    tags = [
        label if uses[label] == 1 and len(label) <= _MOST_LETTERS else _with_id(site, label)
        for site, label in zip(instance.sites, labels, strict=True)
    ]
    uses = Counter(tags)
    return [tag if uses[tag] == 1 else site for site, tag in zip(instance.sites, tags, strict=True)]


def _with_id(site: str, label: str) -> str:
    """Return a site's id and as much of its label as fits; a long id loses its middle."""
    room = _MOST_LETTERS - len(site) - len(" ()")
    if label != site and room >= _FEWEST_OF_A_LABEL:
        return f"{site} ({shortened(label, room)})"
    end = _MOST_LETTERS // 2 - 1  # long ids often differ only at one end
    return site if len(site) <= _MOST_LETTERS else f"{site[:end]}...{site[-end:]}"
