"""Any method set against a front, by figures that need no λ."""
