"""The workbook's time against the CSV's, at 1,500 fleets: `python -m benchmarks.workbook`."""

import compileall
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import renewals
from benchmarks.timing import in_turn, line
from credcore.examples import ASSETS

FLEETS = 1500
_RENEWAL = ["--factor", "Vehicle Type", "--swing", "0.25", "--expenses", "0.25"]
SETTINGS = {
    "as recommended": ["--recommended"],
    "with typed what-ifs": [
        *("--valued", "2026-09-30", "--ldf", "1.4,1.1,1.03"),
        *("--trend", "0.05", "--claim-cap", "25000"),
    ],
}


def _price(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "credcore", "price", *arguments]
    subprocess.run(command, check=True, capture_output=True)


def main() -> None:
    compileall.compile_dir(ASSETS.parent / "credcore", quiet=1)
    world = renewals.generate(1, fleets=FLEETS)
    cover = renewals.schedule(world)
    with tempfile.TemporaryDirectory() as name:
        claims, exposure = Path(name, "claims.csv"), Path(name, "exposure.csv")
        renewals.listing(world).to_csv(claims, index=False)
        cover.assign(Premium=1500 * cover["Vehicle Years"]).to_csv(exposure, index=False)
        for label, flags in SETTINGS.items():
            price = partial(_price, claims, exposure, *_RENEWAL, *flags, "-o")
            works = [partial(price, Path(name, f"premiums.{end}")) for end in ("xlsx", "csv")]
            ours, table = in_turn([*works], 3)
            detail = f"{ours:.2f} s; {table:.2f} s"
            line(
                f"{FLEETS:,} fleets, {label}: workbook to CSV", ours / table, most=4, detail=detail
            )


if __name__ == "__main__":
    main()
