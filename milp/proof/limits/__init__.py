"""What capacities and distances allow, whatever the cost."""
