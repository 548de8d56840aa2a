"""The networks that a table can hold, whether it is a file or a data frame."""
