#!/usr/bin/env python3
"""Time `verify --audit` beside `verify`, on the programs that verify, and count the units that the audit confirms."""

import argparse
import json
import statistics
import subprocess
import time
from pathlib import Path

ROUNDS = 5


def timed(gainsay: str, program: Path, *flags: str) -> tuple[float, subprocess.CompletedProcess[bytes]]:
    start = time.monotonic()
    done = subprocess.run([gainsay, "verify", program, "--format", "json", *flags], capture_output=True, check=False)
    return time.monotonic() - start, done


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--gainsay", default="target/release/gainsay")
    arguments = parser.parse_args()
    ratios: list[float] = []
    audits: list[bool] = []
    for program in sorted(path for folder in arguments.folders for path in folder.rglob("*.gsy")):
        if timed(arguments.gainsay, program, "--timeout", "1")[1].returncode != 0:
            continue
        first, second = [], []
        for _ in range(ROUNDS):
            first.append(timed(arguments.gainsay, program)[0])
            seconds, done = timed(arguments.gainsay, program, "--audit")
            second.append(seconds)
            if done.returncode != 0:
                print(f"{program}: not confirmed")
                break
        audits += [unit["audited"] for unit in json.loads(done.stdout)["files"][0]["units"]]
        ratios.append(min(second) / min(first))
    print(f"{len(ratios)} programs, {sum(audits)} of {len(audits)} units audited")
    print(f"time over that of verify: median {statistics.median(ratios):.1f}, greatest {max(ratios):.0f}")


if __name__ == "__main__":
    main()
