"""The `credcore` command: the dashboard, `price` and `reproduce`."""

import argparse
import io
import json
import os
import runpy
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from credcore.errors import CredcoreError, require_between, require_choice
from credcore.examples import APP
from credcore.export import saving, tables
from credcore.export.study import Study
from credcore.intervals.methods import METHODS
from credcore.models import MODELS, VARIANTS, estimators
from credcore.models.base import Options
from credcore.reading import DECISIONS, read
from credcore.version import __version__

_ROLES = ("risk", "period", "ratio", "loss", "exposure", "segment")
_OPTIONS = ("model", "within", "between", "collective", "intercept", "errors")
_WHAT_IFS = ("trend", "cap", "claim_cap", "decay", "swing")
_OUTPUTS = (".csv", ".xlsx", ".html", ".json")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CredcoreError(f"{message}. See {self.prog} --help.")


def _collective(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def parser() -> argparse.ArgumentParser:
    main = _Parser(
        prog="credcore", description="With no command, open the dashboard.", allow_abbrev=False
    )
    main.add_argument("--version", action="version", version=f"credcore {__version__}")
    main.add_argument(
        "--port", type=int, metavar="N", help="by default the first free one from 8501"
    )
    main.add_argument("--host", default="127.0.0.1", metavar="H", help="default: 127.0.0.1")
    main.add_argument("--no-browser", action="store_true", help="do not open a browser")
    commands = main.add_subparsers(dest="command")

    price = commands.add_parser(
        "price", help="print the premiums of a file as CSV", allow_abbrev=False
    )
    price.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="experience, claims and exposures, or a saved study",
    )
    add = price.add_argument_group("columns, guessed unless named").add_argument
    add("--risk", action="append", metavar="COL", help="repeat for a key of several columns")
    add("--period", metavar="COL")
    add("--ratio", metavar="COL", help="loss per unit of exposure")
    add("--loss", metavar="COL", help="total loss")
    add("--exposure", metavar="COL")
    add("--segment", action="append", metavar="COL", help="repeat for more levels, widest first")
    add(
        "--decide",
        action="append",
        metavar="NAME=VALUE",
        help=f"settle one of: {', '.join(DECISIONS)}",
    )
    add = price.add_argument_group("model").add_argument
    between = dict.fromkeys(name for model in MODELS.values() for name in model.BETWEEN)
    for flag, letter, names in (
        ("model", "M", MODELS),
        ("within", "E", estimators.WITHIN),
        ("between", "E", between),
    ):
        add(f"--{flag}", metavar=letter, help=", ".join(names))
    add(
        "--collective", type=_collective, metavar="C", help="credibility, exposure or a manual rate"
    )
    add("--intercept", choices=VARIANTS["intercept"], help="of the trend model")
    add("--errors", choices=VARIANTS["errors"], help="of the trend model")
    add = price.add_argument_group("intervals").add_argument
    add("--interval", metavar="I", help=", ".join(METHODS))
    add("--level", type=float, metavar="P", help="default: 0.9")
    add("--seed", type=int, metavar="N", help="default: 1")
    add = price.add_argument_group("what-ifs").add_argument
    add("--trend", type=float, metavar="R", help="a yearly rate, such as 0.05")
    add("--cap", type=float, metavar="X", help="cap each period at X times the overall mean")
    add("--claim-cap", type=float, metavar="AMOUNT", help="cap each claim of a listing")
    add("--decay", type=float, metavar="D", help="weigh a period by D to the power of its age")
    add("--swing", type=float, metavar="S", help="limit each premium's swing, such as 0.25")
    add = price.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print JSON, with the parameters")
    add(
        "-o",
        dest="output",
        type=Path,
        metavar="FILE",
        help="write .csv, .xlsx, .html or a .json study",
    )

    check = commands.add_parser(
        "reproduce", help="recompute the published figures", allow_abbrev=False
    )
    check.add_argument("--json", action="store_true", help="print JSON")
    return main


def _given(arguments: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _study(arguments: argparse.Namespace) -> Study:
    """Flags take the place of what a saved study holds."""
    files, reading = arguments.files, _given(arguments, _ROLES)
    for decision in arguments.decide or ():
        name, _, value = decision.partition("=")
        require_choice("The name in --decide", name, DECISIONS)
        reading[name] = value
    if not files[0].lower().endswith(".json"):
        study = Study(Path(files[0]).name, read(files if files[1:] else files[0], **reading))
    elif reading or files[1:]:
        raise CredcoreError("A saved study holds its own data: name no columns and no other file.")
    else:
        study = saving.open_study(files[0])
    options, intervals = study.options, study.intervals
    if arguments.model not in (None, options.model):  # the saved estimators belong to its model
        options, intervals = Options(collective=options.collective), replace(intervals, method=None)
    intervals = replace(intervals, method=arguments.interval or intervals.method)
    return replace(
        study,
        options=replace(options, **_given(arguments, _OPTIONS)),
        what_ifs=replace(study.what_ifs, **_given(arguments, _WHAT_IFS)),
        intervals=replace(intervals, **_given(arguments, ("level", "seed"))),
    )


def _write(path: Path, study: Study, csv: str) -> None:
    from credcore.export import report, workbook  # Plotly is slow to import

    makers = {".xlsx": workbook.workbook, ".html": report.report, ".json": saving.save}
    maker = makers.get(path.suffix.lower())
    content = csv.encode("utf-8-sig") if maker is None else maker(study)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise CredcoreError(f"{path} cannot be written: {error.strerror}.") from None


def _price(arguments: argparse.Namespace) -> int:
    if (path := arguments.output) is not None:
        require_choice("The ending of the file after -o", path.suffix.lower(), _OUTPUTS)
        if path.exists() and any(Path(f).exists() and path.samefile(f) for f in arguments.files):
            raise CredcoreError(
                f"-o would overwrite {path}, which is being read. Choose another name."
            )
    study = _study(arguments)
    quote, interval = study.quote, None
    table, notes = quote.table, list(quote.notes)
    if study.intervals.method is not None or arguments.level is not None:
        interval, table = study.z_interval(), study.table()
        notes += interval.notes
        notes.append(
            f"Z for a mean exposure is {quote.estimated_z():.4f}; its {100 * interval.level:g}% "
            f"{interval.method} interval is {interval.low:.4f} to {interval.high:.4f}."
        )
    if arguments.json:
        print(tables.to_json(quote, table, interval, notes))
        return 0
    if path is None:
        sys.stdout.write(tables.to_csv(table))
    else:
        _write(path, study, tables.to_csv(table))
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    return 0


def _reproduce(arguments: argparse.Namespace) -> int:
    from credcore.lab.reproduce import Row, reproduce

    rows: list[Row] = []
    for row in reproduce():
        if not arguments.json:
            if not rows or rows[-1].study != row.study:
                print(f"\n{row.study:<62}{'published':>11}{'computed':>12}{'tolerance':>11}")
            digits = 8 if row.computed > 1e4 else 5
            numbers = f"{row.published:>11.8g}{row.computed:>12.{digits}g}{row.tolerance:>11.3g}"
            print(f"  {row.figure:<60}{numbers}  {'ok' if row.ok else 'OFF'}", flush=True)
        rows.append(row)
    good = sum(row.ok for row in rows)
    summary = f"\n{good} of {len(rows)} figures are within tolerance."
    print(json.dumps([row._asdict() for row in rows]) if arguments.json else summary)
    return int(good < len(rows))


def _serve(arguments: argparse.Namespace) -> int:
    sys.argv = ["streamlit", "run", str(APP / "app.py"), f"--server.address={arguments.host}"]
    sys.argv += ["--server.fileWatcherType=none", f"--server.headless={arguments.no_browser}"]
    if arguments.port is not None:
        require_between("--port", arguments.port, 1, 65535)
        sys.argv.append(f"--server.port={arguments.port}")
    runpy.run_module("streamlit", run_name="__main__")  # in this process, which has the imports
    return 0


def main(argv: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        arguments = parser().parse_args(argv)
        return {"price": _price, "reproduce": _reproduce, None: _serve}[arguments.command](
            arguments
        )
    except CredcoreError as error:
        print(f"credcore: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
