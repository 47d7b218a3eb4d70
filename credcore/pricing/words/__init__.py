"""A quote in words: its story, its cautions, and what the book itself suggests."""
