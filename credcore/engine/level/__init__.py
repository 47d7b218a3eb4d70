"""The level of the price, from the book's own data: trend, development and large claims."""
