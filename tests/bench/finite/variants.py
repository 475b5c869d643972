#!/usr/bin/env python3
"""Compares the --cardinality variants, and cvc5's finite model finder if it is installed, by processor time."""

import argparse
import importlib.util
import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import problems

VARIANTS = ["sat", "mace", "regions", "one-region"]
FAMILIES = {"colouring": problems.colouring, "first-order": problems.first_order, "heaps": problems.heaps}
RUN_CVC5 = Path(__file__).resolve().parents[1] / "run_cvc5.py"


def attempt(command, limit):
    """The output and the processor time, or nothing if there was no model within the limit."""
    start_timer = lambda: signal.setitimer(signal.ITIMER_PROF, limit)
    # This script has no threads, so the hook is safe.
    child = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=start_timer)  # noqa: PLW1509
    output = child.stdout.read()
    usage = os.wait4(child.pid, 0)[2]
    if own := re.search(r"^; solving took (\S+)$", output, re.MULTILINE):
        seconds = min(float(own[1]), usage.ru_utime + usage.ru_stime)
    else:
        seconds = usage.ru_utime + usage.ru_stime
    return (output, seconds) if output.startswith("sat") else None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gainsay")
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("--limit", type=float, default=1)
    args = parser.parse_args()
    commands = {name: [args.gainsay, "smt", "--jobs", "1", "--method", "finite", "--cardinality", name] for name in VARIANTS}
    times = {name: [] for name in [*commands, *(["cvc5"] if importlib.util.find_spec("cvc5") else [])]}
    scripts = FAMILIES[args.family]()
    with tempfile.TemporaryDirectory() as directory:
        for name, (size, script) in scripts.items():
            (path := Path(directory, f"{name}.smt2")).write_text(script)
            for solver, taken in times.items():
                command = [*commands[solver], path] if solver in commands else [sys.executable, RUN_CVC5, path, "finite-model-find"]
                if not (result := attempt(command, args.limit)):
                    continue
                taken.append(result[1])
                if found := re.search(r"^; cardinality of U is (\d+)$", result[0], re.MULTILINE):
                    size = size or int(found[1])
                    if int(found[1]) != size:
                        sys.exit(f"{solver} gives {name} the size {found[1]}, not {size}")
    print(f"| | solved of {len(scripts)} | seconds on those |\n|---|--:|--:|")
    for solver, taken in times.items():
        print(f"| {solver} | {len(taken)} | {sum(taken):.1f} |")


main()
