"""How sure a quote is."""
