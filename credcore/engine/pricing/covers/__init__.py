"""The price of another excess, limit or choice of covers, from the book's own claims."""
