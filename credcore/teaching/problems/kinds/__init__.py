"""One file for each group of problems that is solved in the same way."""
