"""An instance in the units and arrays that the solvers work with."""
