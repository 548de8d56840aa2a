"""Files, generators and named networks, turned into an instance."""

from edgeplace.networks.instance import Instance
from edgeplace.networks.placements import read_placement
from edgeplace.networks.reading import read

__all__ = ["Instance", "read", "read_placement"]
