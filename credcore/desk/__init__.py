"""What an underwriter does with a quote: keep the study, rank, back-test and explain it."""
