"""`credcore price`: premiums from experience or a saved study."""

import argparse
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from credcore.cli import output, reading
from credcore.desk.study import saving
from credcore.desk.study.opening import open_study
from credcore.desk.study.study import Study
from credcore.desk.worklist import exported
from credcore.engine import WHAT_IFS, CredcoreError, Options, recommend, require_choice
from credcore.output.documents import tables

_OPTIONS = ("model", "within", "between", "collective", "intercept", "errors")
_WHAT_IFS = tuple(name for name, declared in WHAT_IFS.items() if declared.flag)
_OUTPUTS = (".csv", ".xlsx", ".html", ".json")


def _given(arguments: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _opened(arguments: argparse.Namespace) -> tuple[Study, list[str]]:
    """The study of the files, and the notes on its update."""
    files = arguments.files
    if not files[0].lower().endswith(".json"):
        if arguments.update:
            raise CredcoreError("--update needs a saved study: make one with -o study.json.")
        return reading.study(arguments), []
    if files[1:] or (reading.recipe(arguments) and not arguments.update):
        raise CredcoreError(
            "A saved study holds its own data: name no columns and no other file. A newer export "
            "goes after --update."
        )
    study = open_study(files[0])
    if arguments.update:
        from credcore.cli.updating import updated

        return updated(study, arguments)
    reading.repeat_doubts(study, strict=arguments.strict)
    return study, []


def _study(study: Study, arguments: argparse.Namespace) -> Study:
    """Flags take the place of what a saved study holds."""
    options, intervals = study.options, study.intervals
    if arguments.model not in (None, options.model):  # the saved estimators belong to its model
        options, intervals = Options(collective=options.collective), replace(intervals, method=None)
    intervals = replace(intervals, method=arguments.interval or intervals.method)
    study = replace(
        study,
        options=replace(options, **_given(arguments, _OPTIONS)),
        assumptions=replace(study.assumptions, **_given(arguments, _WHAT_IFS)),
        intervals=replace(intervals, **_given(arguments, ("level", "seed"))),
    )
    if arguments.recommended:
        return _recommended(study, arguments)
    if arguments.market_trend is not None:
        raise CredcoreError(
            "--market-trend is blended with the trend that --recommended finds. Add that flag, or "
            "give --trend to use your figure as it is."
        )
    return study


def _recommended(study: Study, arguments: argparse.Namespace) -> Study:
    """A model stays if a flag or a saved study chose it, or one of its estimators."""
    if arguments.trend is not None and arguments.market_trend is not None:
        raise CredcoreError(
            "--trend replaces the book's trend, and --market-trend is blended with it. Give one."
        )
    chosen = _given(arguments, _OPTIONS).keys() - {"collective"} or study.what_ifs.sources
    plain = Options(collective=study.options.collective)
    options = study.options if chosen or study.options != plain else None
    found = recommend(study.book, study.what_ifs, options, keep=list(_given(arguments, _WHAT_IFS)))
    options = replace(found.options, collective=plain.collective)
    return replace(study, options=options, assumptions=found.what_ifs).reusing(study)


def _content(ending: str, study: Study, table: pd.DataFrame) -> bytes:
    """Each writer is imported only when it is asked for: Plotly alone would double the wait."""
    if ending == ".csv":
        return tables.to_csv(table).encode("utf-8-sig")
    if ending == ".xlsx":
        from credcore.output.workbook import workbook

        return workbook(study)
    if ending == ".html":
        from credcore.output.documents.report import report

        return report(study)
    return saving.save(study)


def run(arguments: argparse.Namespace) -> int:
    """Print or write the premiums, with the notes on standard error."""
    if (path := arguments.output) is not None:
        require_choice("The ending of the file after -o", path.suffix.lower(), _OUTPUTS)
        others = [*(arguments.prospect or ()), *(arguments.update or ())]
        output.require_not_input(path, [*arguments.files, *others])
    study, of_update = _opened(arguments)
    study = _study(study, arguments)
    if arguments.prospect:
        study = reading.add_prospects(study, arguments)
    quote, interval = study.quote, None
    table, notes = exported(study, lambda each: each.quote.table), [*of_update, *quote.notes]
    for label, each in study.prospect_studies.items():
        notes += (f"{label}: {note}" for note in each.quote.notes if note not in quote.notes)
    with_ranges = study.intervals.method is not None or arguments.level is not None
    if with_ranges and quote.fit.model.POSTERIOR is None:
        table = exported(study)
        notes.append(f"The {quote.fit.options.model} model has ranges, but no interval for Z.")
    elif with_ranges:
        interval, table = study.z_interval(), exported(study)
        notes += interval.notes
        notes.append(
            f"Z for a mean exposure is {quote.estimated_z():.4f}; its {100 * interval.level:g}% "
            f"{interval.method} interval is {interval.low:.4f} to {interval.high:.4f}."
        )
    if arguments.json:
        total = None
        if with_ranges:
            with suppress(CredcoreError):
                total = quote.next_total(study.intervals.level)[:2]
        print(tables.to_json(quote, table, interval, notes, total))
        return 0
    if path is None:
        sys.stdout.write(tables.to_csv(table))
    else:
        output.replace_file(path, _content(path.suffix.lower(), study, table))
    for note in notes:
        if note not in reading.warnings(study):
            print(f"note: {note}", file=sys.stderr)
    return 0
