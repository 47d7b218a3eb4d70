"""An Excel workbook whose factors, premiums and quotes are live formulas on its assumptions."""

import io
import math
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from credcore.errors import CredcoreError
from credcore.export import facts
from credcore.models.ar1 import Ar1
from credcore.models.buhlmann import BuhlmannStraub
from credcore.pricing.quoting import Quote
from credcore.study.study import Study
from credcore.sums import Values
from credcore.wording import capital, decimals

_SHEET_ROWS = 1_048_575


class Cell(NamedTuple):
    """An assumption, or a column of the premium sheet. {names} in a formula are such columns."""

    label: str
    value: Values
    formula: str | None = None
    share: bool = False
    fixed: bool = False  # an input that other, pasted figures depend on


def _columns(quote: Quote) -> dict[str, Cell]:
    """Columns that would hold nothing but zeros are left out, and so are their terms."""
    rating, book, what = quote.fit.rating, quote.book, quote.what_ifs
    columns = {
        "exposure": Cell("Exposure" if book.decay == 1 else "Faded exposure", book.sums.exposure),
        "own": Cell("Own mean" if "slope" not in rating.columns else "Own line", rating.own),
    }

    def extra(key: str, label: str, values: Values) -> str:
        if np.abs(values).max() <= 1e-12 * np.abs(rating.premium).max():
            return ""
        columns[key] = Cell(label, values)
        return f"+{{{key}}}"

    weight = "{exposure}"
    if not np.array_equal(rating.weight, book.sums.exposure):
        columns["weight"], weight = Cell("Effective exposure", rating.weight), "{weight}"
    segment = extra(
        "segment", "Segment less collective (not live)", rating.complement - rating.collective
    )
    blend = rating.z * rating.own + (1 - rating.z) * rating.complement
    slope = extra("slope", "Credibility of slope (not live)", rating.premium - blend)
    factor = (
        "Fixed_Z"
        if what.z is not None
        else f"IF(ISNUMBER(Half_weight),{weight}/({weight}+Half_weight),0)"
    )
    columns["z"] = Cell("Z", rating.z, f"IF({weight}>0,{factor},0)", share=True)
    rate = f"{{z}}*{{own}}+(1-{{z}})*(Collective{segment}){slope}"
    value, label = rating.premium, "Credibility premium"
    if rating.persistence is not None:
        columns["long"] = Cell("Long-run premium", value, rate)
        columns["latest"] = Cell("Latest ratio", rating.latest)
        columns["lasts"] = Cell("Share that lasts", rating.persistence, share=True)
        rate, value, label = "{long}+{lasts}*({latest}-{long})", rating.forecast, "Forecast"
    rate += "+Large_loss_load"
    if what.swing is not None:
        columns["free"] = Cell(label, value + quote.load, rate)
        anchor = "Collective+Large_loss_load"
        if book.expiring is not None:
            columns["expiring"] = Cell("Expiring rate", book.expiring)
            anchor = f"IF(ISNUMBER({{expiring}}),{{expiring}},{anchor})"
        columns["anchor"] = Cell("Swing against", quote.anchor, anchor)
        assert quote.limited.free is not None
        columns["moves"] = Cell("Takes part in rebalancing", 1.0 * quote.limited.free)
        moved = "{free}+Rebalance*{moves}*ABS({free})"
        rate = f"MEDIAN({{anchor}}*(1-Swing),{moved},{{anchor}}*(1+Swing))"
    return columns | {
        "premium": Cell(
            "Premium" if rating.persistence is None else "Forecast premium",
            quote.limited.rates,
            rate,
        ),
        "gross": Cell(
            "Quoted rate", quote.limited.rates * quote.markup, "{premium}/(1-Expenses-Profit)"
        ),
        "next": Cell("Next exposure", book.coming_exposure),
        "quote": Cell("Quote", quote.amount, "{gross}*{next}"),
    }


def _inputs(quote: Quote, columns: dict[str, Cell]) -> dict[str, Cell]:
    fit, what = quote.fit, quote.what_ifs
    inputs = {
        "Within": Cell("Noise (within variance, s²)", fit.within),
        "Between": Cell("Real differences (between variance, a)", fit.between),
        "Half_weight": Cell(
            "Exposure for half weight (k)",
            fit.k if np.isfinite(fit.k) else "infinite",
            'IF(Within=0,0,IF(Between>0,Within/Between,"infinite"))',
        ),
        "Collective": Cell("Collective", fit.collective),
        "Large_loss_load": Cell("Large-loss load", quote.load),
        "Expenses": Cell("Expenses, as a share of the quote", what.expenses, share=True),
        "Profit": Cell("Profit, as a share of the quote", what.profit, share=True),
    }
    if pasted := not isinstance(fit.model, BuhlmannStraub | Ar1):
        for name in ("Within", "Between", "Collective"):
            label = f"{inputs[name].label}: change it in credcore, as this model refits with it"
            inputs[name] = inputs[name]._replace(label=label, fixed=True)
    if what.z is not None:
        inputs["Fixed_Z"] = Cell("Z, set by hand", what.z, share=True)
    elif fit.model.collective == "credibility" and not pasted:
        fallback = "{weight}" if "weight" in columns else "{exposure}"
        means = [f"SUMPRODUCT({by},{{own}})/SUM({by})" for by in ("{z}", fallback)]
        formula = f"IF(SUM({{z}})>0,{means[0]},{means[1]})"
        inputs["Collective"] = inputs["Collective"]._replace(formula=formula)
    if what.swing is not None:
        inputs["Swing"] = Cell("Swing limit", what.swing, share=True)
        label = "Rebalancing before the limit (after a change, goal-seek it to restore the total)"
        inputs["Rebalance"] = Cell(label, quote.limited.rebalance, share=True)
    total = float(quote.book.sums.exposure @ quote.limited.rates)
    return inputs | {
        "Past_total": Cell("Premiums on past exposure", total, "SUMPRODUCT({exposure},{premium})"),
        "Quote_total": Cell("Total of the quotes", float(quote.amount.sum()), "SUM({quote})"),
    }


class _Writer:
    def __init__(self, target: io.BytesIO) -> None:
        # In memory, and no text is ever taken for a formula, a link or a number.
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self.file = xlsxwriter.Workbook(target, options)
        head = {"bold": True, "font_color": "white", "bg_color": "#14618f", "text_wrap": True}
        self.head = self.file.add_format(head | {"valign": "top"})
        self.wrapped = self.file.add_format({"text_wrap": True, "valign": "top"})

    def format(self, cell: Cell, **more: Any) -> Any:
        size = (
            0
            if isinstance(cell.value, str)
            else float(np.median(np.abs(np.nan_to_num(cell.value))))
        )
        code = f"#,##0.{'0' * decimals(size, 4)}".rstrip(".") if size else "General"
        return self.file.add_format({"num_format": "0.0%" if cell.share else code} | more)

    def sheet(self, name: str, headings: list[str], widths: tuple[int, int]) -> Any:
        sheet = self.file.add_worksheet(name)
        for column, heading in enumerate(headings):
            sheet.write_string(0, column, heading, self.head)
        sheet.set_column(0, 0, widths[0])
        sheet.set_column(1, len(headings) - 1, widths[1])
        sheet.freeze_panes(1, 1)
        sheet.fit_to_pages(1, 0)
        return sheet

    def table(self, name: str, texts: dict[str, Any], columns: dict[str, Cell]) -> dict[str, str]:
        """Write a sheet and give the letter of each of `columns`."""
        sheet = self.sheet(name, [*texts, *(cell.label for cell in columns.values())], (26, 14))
        letters = {key: xl_col_to_name(len(texts) + i) for i, key in enumerate(columns)}
        for column, labels in enumerate(texts.values()):
            for row, label in enumerate(labels.tolist(), 1):
                sheet.write_string(row, column, label)
        for column, cell in enumerate(columns.values(), len(texts)):
            look = self.format(cell)
            formula = cell.formula and cell.formula.format(
                **{k: f"{c}{{0}}" for k, c in letters.items()}
            )
            for row, value in enumerate(cell.value.tolist(), 1):
                if formula:
                    sheet.write_formula(row, column, "=" + formula.format(row + 1), look, value)
                elif not math.isnan(value):
                    sheet.write_number(row, column, value, look)
        return letters

    def assumptions(self, inputs: dict[str, Cell], ranges: dict[str, str]) -> None:
        sheet = self.sheet("Assumptions", ["Shaded cells can be changed", "Value"], (70, 18))
        for row, (name, cell) in enumerate(inputs.items(), 1):
            sheet.write_string(row, 0, cell.label)
            if cell.formula:
                sheet.write_formula(
                    row, 1, "=" + cell.formula.format(**ranges), self.format(cell), cell.value
                )
            else:
                sheet.write_number(
                    row,
                    1,
                    cell.value,
                    self.format(cell, bg_color="white" if cell.fixed else "#fff3d1"),
                )
            self.file.define_name(name, f"=Assumptions!$B${row + 1}")


def workbook(study: Study) -> bytes:
    quote, target = study.quote, io.BytesIO()
    book, words, writer = quote.book, quote.book.words, _Writer(target)
    if len(book.risks) > _SHEET_ROWS:
        raise CredcoreError(f"An Excel sheet holds {_SHEET_ROWS:,} rows. Download the CSV instead.")
    columns, table, notes = _columns(quote), study.table(), facts.notes(study)
    if "low" in table:
        label = (
            f"True {'long-run ' * ('long' in columns)}cost, {study.intervals.level:.0%} "
            "range (not live)"
        )
        columns |= {end: Cell(f"{label}: {end}", table[end].to_numpy()) for end in ("low", "high")}
    letters = writer.table("Premiums", {capital(words.risk): book.risks}, columns)
    ranges = {key: f"Premiums!${c}$2:${c}${len(book.risks) + 1}" for key, c in letters.items()}
    writer.assumptions(_inputs(quote, columns), ranges)
    if len(book.ratio) <= 200_000:
        cells = study.book.cells()
        labels = {capital(words.risk): cells.risk, capital(words.period) + " ": cells.period}
        numbers = {
            name: Cell(capital(name), cells[name].to_numpy()) for name in ("loss", "exposure")
        }
        writer.table("Experience", labels, numbers)
        notes.append(
            "The Experience sheet is for reference: it holds the data before what-ifs, and "
            "feeds no formula."
        )
    else:
        notes.append("The experience is too long to repeat here. The saved study holds it.")
    sheet = writer.sheet("Notes", ["About", "As exported"], (40, 100))
    for row, texts in enumerate(
        [*facts.assumptions(study).items(), *(("Note", n) for n in notes)], 1
    ):
        for column, text in enumerate(texts):
            sheet.write_string(row, column, text, writer.wrapped)
    writer.file.close()
    return target.getvalue()
