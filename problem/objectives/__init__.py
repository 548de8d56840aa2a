"""What each objective is: its value and its words. `milp/objectives` says how it is minimised."""
