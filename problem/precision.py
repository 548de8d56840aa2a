"""How far apart floating-point rounding can leave two numbers that are equal."""

ROUNDING = 1e-12  # relative; it lets 0.1 + 0.2 fit a limit of 0.3
