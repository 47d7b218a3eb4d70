"""What the server owes its users: kept work, bounded memory, and data that stay with it."""
