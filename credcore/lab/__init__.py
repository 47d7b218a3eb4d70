"""Simulated books with a known truth, and studies of how the methods do on them."""
