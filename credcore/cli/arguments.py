"""The commands and their flags."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from credcore.engine import WHAT_IFS, CredcoreError
from credcore.version import __version__

# For the help alone, which must not wait for the engine to load. A test keeps them true.
NAMES = {
    "model": "buhlmann-straub, buhlmann, constant, ar1, hierarchical, trend, adaptive, "
    "adaptive-levelled",
    "within": "pooled, per-risk, per-period, poisson",
    "between": "unbiased, bichsel-straub, quadratic, two-step, reml, kremer, buhlmann-gisler, "
    "ohlsson, iterative, predictive",
    "interval": "robust, exact, bayes, bayes-gau, normal, percentile, bc, bca, studentized",
    "decide": "sheet, encoding, layout, decimal, dates, year_start, blank, repeats, claim_rows, "
    "part_terms, cancelled, no_exposure, copies, overlap, headings, hidden, scale, rescale, "
    "large, recoveries, names, totals, valuations",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CredcoreError(f"{message}. See {self.prog} --help.")


def _collective(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def parser() -> argparse.ArgumentParser:
    """Its errors are `CredcoreError`s, so that they print and exit as all others do."""
    main = _Parser(
        prog="credcore", description="With no command, open the dashboard.", allow_abbrev=False
    )
    main.add_argument("--version", action="version", version=f"credcore {__version__}")
    main.add_argument(
        "--port", type=int, metavar="N", help="by default the first free one from 8501"
    )
    main.add_argument("--host", default="127.0.0.1", metavar="H", help="default: 127.0.0.1")
    main.add_argument("--no-browser", action="store_true", help="do not open a browser")
    add = main.add_mutually_exclusive_group().add_argument
    add("--store", metavar="DIR", help="where books are kept; by default in your data folder")
    add("--no-store", action="store_true", help="keep nothing on disk")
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
    price.add_argument(
        "--update", nargs="+", metavar="FILE", help="a newer export, to bring into a saved study"
    )
    add = price.add_argument_group("columns, guessed unless named").add_argument
    add("--risk", action="append", metavar="COL", help="repeat for a key of several columns")
    add("--period", metavar="COL")
    add("--ratio", metavar="COL", help="loss per unit of exposure")
    add("--loss", metavar="COL", help="total loss")
    add("--exposure", action="append", metavar="COL", help="repeat for its types; or: dates")
    add("--segment", action="append", metavar="COL", help="repeat for more levels, widest first")
    add("--plus", action="append", metavar="COL", help="add to the loss, such as reserves")
    add("--less", action="append", metavar="COL", help="take from the loss, such as recoveries")
    add("--count", metavar="COL", help="numbers of claims")
    add("--charged", metavar="COL", help="premium charged, as a total")
    add("--manual", metavar="COL", help="a manual rate per unit of exposure")
    add("--factor", action="append", metavar="COL", help="a rating factor; repeat for more")
    add("--expiring", metavar="COL", help="the present rate per unit of exposure")
    add("--excess", metavar="COL", help="the excess in force")
    add("--claim", metavar="COL", help="each claim's reference")
    add("--valuation", metavar="COL", help="each row's valuation date or age")
    add = price.add_argument_group("rows and doubts").add_argument
    add("--only", action="append", metavar="COL=VALUE", help="read only these rows")
    add("--same", action="append", metavar="TEXT=TEXT", help="read one name or heading as another")
    add("--accept", action="append", metavar="KEY", help="a doubt that was looked into")
    add("--strict", action="store_true", help="exit with 2 on any doubt about the reading")
    add(
        "--decide",
        action="append",
        metavar="NAME=VALUE",
        help=f"settle one of: {NAMES['decide']}",
    )
    add(
        "--prospect",
        action="extend",
        nargs="+",
        metavar="FILE",
        help="risks to price with the book, which do not inform it; their rows follow its own",
    )
    add = price.add_argument_group("model").add_argument
    add(
        "--recommended",
        action="store_true",
        help="trend, development, large claims and the model, from the data; a given flag wins",
    )
    for name, letter in (("model", "M"), ("within", "E"), ("between", "E")):
        add(f"--{name}", metavar=letter, help=NAMES[name])
    add(
        "--collective", type=_collective, metavar="C", help="credibility, exposure or a manual rate"
    )
    add("--intercept", choices=("barycentre", "origin"), help="of the trend model")
    add("--errors", choices=("independent", "ar1"), help="of the trend model")
    add = price.add_argument_group("intervals").add_argument
    add("--interval", metavar="I", help=NAMES["interval"])
    add("--level", type=float, metavar="P", help="default: 0.9")
    add("--seed", type=int, metavar="N", help="default: 1")
    add = price.add_argument_group("what-ifs").add_argument
    for name, declared in WHAT_IFS.items():
        if (flag := declared.flag) is None:
            continue
        how: dict[str, Any] = {"type": flag.kind, "metavar": flag.metavar}
        if flag.kind is bool:
            how = {"action": argparse.BooleanOptionalAction}
        elif flag.kind is list:
            how = {"action": "append", "metavar": flag.metavar}
        add(f"--{name.replace('_', '-')}", help=flag.help, **how)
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
