"""How soon the command answers, against NumPy and pandas: `python -m benchmarks.starting`."""

import compileall
import subprocess
import sys
from functools import partial

from benchmarks.timing import in_turn, line
from credcore.examples import ASSETS

COMMANDS = {
    "credcore price, on nine fleets": (["price", str(ASSETS / "examples/nine_fleets.csv")], 1.5),
    "credcore --version": (["--version"], 0.3),
    "credcore --help": (["--help"], 0.3),
    "credcore price --help": (["price", "--help"], 0.3),
}


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def main() -> None:
    compileall.compile_dir(ASSETS.parent / "credcore", quiet=1)  # as pip has done for the peers
    works = [partial(_python, "-m", "credcore", *flags) for flags, _ in COMMANDS.values()]
    peer, *times = in_turn([partial(_python, "-c", "import numpy, pandas"), *works], 11)
    for (label, (_, most)), ours in zip(COMMANDS.items(), times, strict=True):
        line(label, ours / peer, most=most, detail=f"{ours:.2f} s; {peer:.2f} s")


if __name__ == "__main__":
    main()
