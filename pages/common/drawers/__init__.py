"""The sidebar's folded controls. Each module has `values`, to show a study, and draws its own."""
