"""Reading text tables and workbooks, and the networks that they hold."""
