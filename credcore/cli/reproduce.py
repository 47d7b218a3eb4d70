"""`credcore reproduce`: published figures beside ours."""

import argparse
import json


def run(arguments: argparse.Namespace) -> int:
    """Print each figure as it comes, or all as JSON. The status is 1 if one is off."""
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
    return 0 if good == len(rows) else 1
