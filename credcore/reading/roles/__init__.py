"""Stage 3: what each column is, and how sure that is. `assigning` hands on the `Roles`.

Look here when the wrong column is taken as the risk, period, loss or exposure, a column is passed
over, or a question about columns is needless or missing.
"""
