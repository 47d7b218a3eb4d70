"""A book with its edits and settings, and its saved form."""
