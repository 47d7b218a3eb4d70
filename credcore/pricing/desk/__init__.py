"""What an underwriter does with a finished quote: rank it, compare it, and price others by it."""
