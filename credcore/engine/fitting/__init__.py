"""From a book and options to a `Fit`: the checks, the expected losses and the model's estimates."""
