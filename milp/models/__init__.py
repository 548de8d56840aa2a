"""The MILPs, each stated once as rows and columns, and their Pyomo and PuLP forms."""
