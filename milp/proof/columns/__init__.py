"""Columns, each a site with its clients: pricing them, enumerating them and combining them."""
