"""Files that are parsed once and can then be read under one set of choices after another."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.engine import CredcoreError, Portfolio
from credcore.reading.audit import audit, loss_parts
from credcore.reading.audit.facts import Facts
from credcore.reading.dossier import dossier
from credcore.reading.files.sources import Source, load
from credcore.reading.review import ALL_SHEETS, Review
from credcore.reading.roles.assigning import assign_roles
from credcore.reading.rows.assemble import assemble
from credcore.reading.rows.ledger import Ledger
from credcore.reading.rows.listing import with_whole_claims
from credcore.reading.rows.renewal.beside import triangle_valuations, with_triangles
from credcore.reading.rows.renewal.large import with_large_losses
from credcore.reading.rows.rescaling import rescaled
from credcore.reading.tables.blocks import find_tables
from credcore.reading.tables.dates import in_one_order
from credcore.reading.tables.exposures import with_exposure
from credcore.reading.tables.layouts import long_tables
from credcore.reading.tables.selecting import respelled, selected
from credcore.reading.tables.table import Table
from credcore.reading.tables.triangles import apart_from_triangles

UNFORESEEN = "The data could not be read"
_PARSING = ("encoding", "hidden")  # the decisions that change the cells


def _with_parts(book: Portfolio, facts: Facts, review: Review) -> Portfolio:
    """With the columns that the audit found to make up the losses, by cell and by claim."""
    assert isinstance(review.ledger, Ledger)
    rows, parts = facts.losses.rows, loss_parts(facts)
    cell, claims = facts.losses.cell[rows], book.claims
    by_cell = {n: 1.0 * np.bincount(cell, own[rows], len(book.ratio)) for n, own in parts.items()}
    if review.chosen.get("large") == "apart":
        return book
    if not parts or not np.isclose(np.sum([*by_cell.values()]), facts.total * facts.scale, 0.01):
        return book
    if claims and book.unlisted is None:
        claims = replace(claims, parts={n: own[review.ledger.claims] for n, own in parts.items()})
    return replace(book, parts=by_cell, claims=claims)


class Upload:
    """Takes its sources through the stages: files, tables, roles, rows and the audit."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        self.tables: list[Table] = []  # as they stand in the files
        self._parsed: Review | None = None

    def read(self, review: Review) -> Portfolio:
        """Read as `review` asks, and record in it what was decided, also after an error."""
        with self._long_tables(review) as tables:
            review.tables = tables
            tables = selected(rescaled(tables, review), review)
            tables, triangles = apart_from_triangles(tables, review)
            tables = with_exposure(tables, review)
            roles = assign_roles(tables, review)
            book = assemble(roles, review)
            book = with_triangles(book, triangles, review) if triangles else book
            if types := roles.measures.exposure_table.types:
                review.roles["exposure"] = tuple(column.name for column in types)
            unused: list[Table] = []
            for table in (own for own in tables if not roles.measures.draws_on(own)):
                listed = with_large_losses(book, table, review)
                book, unused = listed or book, unused + ([] if listed else [table])
            facts = dossier(unused, roles, book, review)
            book = with_whole_claims(_with_parts(book, facts, review), roles, review)
            review.doubts += audit(replace(facts, book=book))
            return replace(book, notes=review.closed())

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
                tables = [respelled(table, review) for table in self.tables]
                tables = in_one_order(tables, review)
                yield long_tables(tables, review, several_files=len(self.sources) > 1)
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
        sheet, parsed = review.chosen.get("sheet"), self._parsed
        known = sheet in (None, ALL_SHEETS, *(table.sheet for table in self.tables))
        alike = parsed and all(parsed.chosen.get(n) == review.chosen.get(n) for n in _PARSING)
        if self._parsed is None or not (alike and known):
            parsed = Review(chosen=review.chosen)
            files = [load(source, parsed) for source in self.sources]
            self.tables = [table for file in files for table in find_tables(file, parsed)]
            self._parsed = parsed
        review.notes += self._parsed.notes
        review.doubts += self._parsed.doubts
        review.decisions |= self._parsed.decisions
