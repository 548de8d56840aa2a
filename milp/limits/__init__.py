"""What capacities and distances allow: packing, covering, the least N, and why not."""
