"""A study: a book's data, the assumptions about it and the keyed decisions, and its saved form."""
