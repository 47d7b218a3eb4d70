"""An Excel workbook that leads from the record to each quote by live formulas.

Every formula is stored with the engine's own figure, so a viewer that does not calculate shows
the same numbers.
"""

from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, Quote, count, listed
from credcore.output.documents import facts
from credcore.output.workbook import record
from credcore.output.workbook.assumptions import assumptions, estimates_are_live, follows_record
from credcore.output.workbook.mix import mix_sheets
from credcore.output.workbook.premiums import premiums_sheet
from credcore.output.workbook.summary import summary_sheets
from credcore.output.workbook.writing import LAST_ROW, MONEY, Column, Sheet, Writer

SHEET_ROWS = LAST_ROW - 2  # between the headings and the total
# Beyond these, the formulas take hundreds of megabytes to write and are slow to open.
MOST_TRACED, MOST_MIX_ROWS, MOST_CAPPED = 20_000, 60_000, 60_000
MOST_LISTED = 200_000  # cells, as plain values


def obstacle(study: Study, most_risks: int) -> str | None:
    """Why the book is too large for a workbook of `most_risks`, or None if it is not."""
    book = study.quote.weighted_experience
    if len(book.risks) <= most_risks:
        return None
    return (
        f"The workbook can hold {count(most_risks, book.words.risk)}, and this book has "
        f"{len(book.risks):,}. The CSV holds them all."
    )


def untraced(study: Study) -> str | None:
    """Why the own means are values and not formulas, or None if they are formulas."""
    book = study.quote.trended_experience
    sizes = [("record", len(book.ratio), MOST_TRACED)]
    if book.mix is not None and study.quote.rated_by_mix:
        sizes.append(("mix", len(book.mix.cell), MOST_MIX_ROWS))
    if (cap := study.quote.applied_what_ifs.claim_cap) is not None and book.claims is not None:
        sizes.append(
            ("list of claims above the cap", int((book.claim_amounts > cap).sum()), MOST_CAPPED)
        )
    for part, rows, most in sizes:
        if rows > most:
            return (
                f"The {part} has {rows:,} rows, and formulas over more than {most:,} make a "
                "spreadsheet slow. The own means are values; from there to the quotes it is live."
            )
    return None


def _about_formulas(quote: Quote, sheets: list[Sheet]) -> str:
    """Which figures stay as they are when others are changed."""
    names, values = [sheet.name for sheet in sheets], ["whatever is marked not live"]
    if "Estimates" not in names and quote.what_ifs.k is None and quote.what_ifs.z is None:
        values.append("s² and a")
    if "Relativities" in names:
        values.append("the relativities")
    if quote.what_ifs.posterior is not None:
        values.append("Z")
    text = (
        "Change a shaded cell and the quotes follow. These come from credcore's fit and are not "
        f"estimated again: {listed(values)}."
    )
    if "Claims" in names:
        text += (
            f" The Claims sheet lists those above the cap and the next {record.MOST_CLAIMS:,}, so "
            "the cap can be lowered as far as the smallest of them."
        )
    return text


def _traced_sheets(study: Study) -> list[Sheet]:
    quote, shaded = study.quote, follows_record(study.quote)
    mix, links = mix_sheets(quote, shaded=shaded)
    cells = record.record_sheets(study, links.pop("mix", None))
    sheets = [premiums_sheet(study, links), *cells, *mix]
    if quote.trended_experience.valuation.develops:
        sheets.append(record.development_sheet(quote, shaded=shaded))
    if estimates_are_live(quote):
        sheets.append(record.estimates_sheet(quote))
    return sheets


def _plain_sheets(study: Study) -> list[Sheet]:
    book, sheets = study.book, [premiums_sheet(study, {})]
    if len(book.ratio) <= MOST_LISTED:
        loss = Column("Incurred", book.ratio * book.exposure, None, MONEY)
        sheets.append(Sheet("Experience", record.cell_labels(book) | {"loss": loss}))
    return sheets


def workbook(study: Study) -> bytes:
    """The study as an .xlsx file. docs/exports.md describes its sheets."""
    if reason := obstacle(study, SHEET_ROWS):
        raise CredcoreError(reason)
    too_long = untraced(study)
    premiums, *others = sheets = _plain_sheets(study) if too_long else _traced_sheets(study)
    writer = Writer(sheets, study.book.currency)
    for sheet in (*summary_sheets(study, premiums), premiums):
        writer.table(sheet)
    writer.assumptions(assumptions(study.quote, premiums, traced=not too_long))
    for sheet in others:
        writer.table(sheet)
    about = [("Formulas", _about_formulas(study.quote, sheets))]
    if too_long:
        about.append(("Own means", too_long))
    notes = [("Change to the data", change) for change in facts.changes(study)]
    notes += [("Note", note) for note in facts.notes(study)]
    writer.notes([*about, *facts.assumptions(study).items(), *notes])
    return writer.finished()
