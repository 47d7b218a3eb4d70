"""Stage 1: bytes to cells. `sources.load` hands on a file's `Contents`.

Look here when accents are garbled, cells are split in the wrong places or rows run together, or
a file is called damaged or too large. `delimited`, `workbooks`, `parquet` and `frames` each
read one kind of source, within the bounds in `limits`.
"""
