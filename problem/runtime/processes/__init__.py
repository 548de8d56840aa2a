"""Running functions in child processes that can be killed, and that end with their parent."""
