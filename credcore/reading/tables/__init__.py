"""Stage 2: cells to long tables. `blocks` finds each `Table`, and `layouts` unfolds it.

Look here when a title is taken for the headings, a block or a sheet is missed, two tables are
run together, or years across the top are not seen as periods.
"""
