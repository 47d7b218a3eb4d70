"""Stage 4: rows to a `Portfolio`, with the account of what was left out. `assemble` runs it.

Look here when the columns are right but a sum is not: a total counted as a risk, 1.304 misread,
one name as two, a claim in the wrong year, repeated rows, or a row left out.
"""
