"""The validated record of a book: its cells, claims, mix and valuation, and its sums by risk."""
