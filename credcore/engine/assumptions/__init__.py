"""What is assumed about the whole book: what-ifs, maturity, rating factors and renewal terms."""
