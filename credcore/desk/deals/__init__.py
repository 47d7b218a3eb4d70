"""From a price to a deal: prospects, options and outcomes."""
