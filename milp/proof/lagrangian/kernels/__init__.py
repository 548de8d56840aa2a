"""The compiled steps of bounding one node."""
