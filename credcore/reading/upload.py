"""Files that are parsed once and can then be read under one set of choices after another."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd

from credcore.engine import CredcoreError, Portfolio
from credcore.reading.files.sources import Source, load
from credcore.reading.review import ALL_SHEETS, Review
from credcore.reading.roles.assigning import assign_roles
from credcore.reading.rows.assemble import assemble
from credcore.reading.rows.renewal.beside import triangle_valuations, with_triangles
from credcore.reading.tables.blocks import find_tables
from credcore.reading.tables.layouts import long_tables
from credcore.reading.tables.table import Table
from credcore.reading.tables.triangles import apart_from_triangles

UNFORESEEN = "The data could not be read"


class Upload:
    """Takes its sources through the four stages: files, tables, roles and rows."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        self.tables: list[Table] = []  # as they stand in the files
        self._parsed: Review | None = None

    def read(self, review: Review) -> Portfolio:
        """Read as `review` asks, and record in it what was decided, also after an error."""
        with self._long_tables(review) as tables:
            tables, triangles = apart_from_triangles(tables, review)
            book = assemble(assign_roles(tables, review), review)
            return with_triangles(book, triangles, review) if triangles else book

    def read_triangle(self, review: Review) -> pd.DataFrame:
        """Only the valuations of the first triangle."""
        with self._long_tables(review) as tables:
            table = next((table for table in tables if table.origin), tables[0])
            return triangle_valuations(table, None, review)

    @contextmanager
    def _long_tables(self, review: Review) -> Iterator[list[Table]]:
        try:
            with np.errstate(all="ignore"):
                self._parse(review)
                yield long_tables(self.tables, review, several_files=len(self.sources) > 1)
        except CredcoreError:
            raise
        except MemoryError:
            raise CredcoreError("The data does not fit in this computer's memory.") from None
        except Exception as error:  # whatever a file holds, its owner gets a message
            raise CredcoreError(
                f"{UNFORESEEN} ({type(error).__name__}: {error}). Save it as a CSV file with "
                "one row of headings and a row for each risk and period."
            ) from error

    def _parse(self, review: Review) -> None:
        if not self.sources:
            raise CredcoreError("No file was given.")
        encoding, sheet = review.chosen.get("encoding"), review.chosen.get("sheet")
        known = sheet in (None, ALL_SHEETS, *(table.sheet for table in self.tables))
        if self._parsed is None or self._parsed.chosen.get("encoding") != encoding or not known:
            parsed = Review(chosen=review.chosen)
            files = [load(source, parsed) for source in self.sources]
            self.tables = [table for file in files for table in find_tables(file, parsed)]
            self._parsed = parsed
        review.notes += self._parsed.notes
        review.decisions |= self._parsed.decisions
