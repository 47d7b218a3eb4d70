"""Stage 4: rows to a `Portfolio`, with the account of what was left out. `assemble` runs it.

Look here when the columns are right but a sum is not: a total counted as a risk, 1.304 misread,
one name as two, repeated rows, or a row left out. `periods/` and `renewal/` have their own notes.
"""
