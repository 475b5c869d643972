#!/usr/bin/env python3
"""Prints how the time and memory of `gainsay verify` grow when a program gets ten times as long."""

import argparse
import re
import tempfile
from pathlib import Path

from measure import Run, run
from programs import SHAPES

LIMIT = 15.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gainsay", default="target/release/gainsay")
    parser.add_argument("--size", type=int, default=10_000, help="of the longer program")
    parser.add_argument("--match", default="", help="only the shapes whose name has this pattern")
    parser.add_argument("--keep", type=Path, help="a folder for the programs")
    arguments = parser.parse_args()

    def measure(name: str, size: int, folder: Path) -> Run:
        path = folder / f"{re.sub(r'[^a-z0-9]+', '_', name)}-{size}.gsy"
        path.write_text(SHAPES[name](size))
        return run([arguments.gainsay, "verify", "--jobs", "1", str(path)], LIMIT)

    print(f"| Many | {arguments.size // 10:,} | {arguments.size:,} | Ratio | Memory |\n| --- | --: | --: | --: | --: |")
    with tempfile.TemporaryDirectory() as scratch:
        for name in filter(re.compile(arguments.match).search, SHAPES):
            short, long = (measure(name, size, arguments.keep or Path(scratch)) for size in (arguments.size // 10, arguments.size))
            is_right = short.status == long.status == int(name.endswith("bug"))
            ratio = f"{long.seconds / short.seconds:.0f}" if is_right else f"status {short.status}, {long.status}"
            print(f"| {name} | {short.seconds * 1000:.0f} ms | {long.seconds * 1000:.0f} ms | {ratio} | {long.megabytes:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
