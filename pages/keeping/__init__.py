"""The parts of the pages that deal with kept books: the list, the team, history and updating."""
