"""The one table reader, and the networks that tables can hold."""
