"""Running one solver on one file, and judging what it says."""

import re
import resource
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

MEMORY_LIMIT = 8 << 30
PEER_DIRECTORY = Path(sys.executable).parent


@dataclass(frozen=True)
class Problem:
    path: Path
    family: str
    answers: tuple[str, ...]


@dataclass(frozen=True)
class Attempt:
    seconds: float
    solved: bool
    wrong: bool = False


def timed(command: list[str], limit: float) -> tuple[str | None, float]:
    """The output and the wall time of a whole process; no output if it ran out of time."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, errors="replace") as process:
        try:
            resource.prlimit(process.pid, resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
            output, _ = process.communicate(timeout=limit)
        except ProcessLookupError:
            output, _ = process.communicate()
        except subprocess.TimeoutExpired:
            process.kill()
            return None, limit
    return output, time.perf_counter() - start


def command_for(solver: str, gainsay: Path, problem: Problem) -> list[str] | None:
    """Nothing where the solver does not read the problem."""
    text = problem.path.read_text(errors="replace")
    is_quantified = "(forall" in text or "(exists" in text
    is_incremental = len(problem.answers) > 1 or "(push" in text
    if solver == "gainsay":
        return [str(gainsay), "smt", "--jobs", "1", str(problem.path)]
    if solver == "z3":
        return [str(PEER_DIRECTORY / "z3"), str(problem.path)]
    if solver == "yices":
        if is_quantified or "(declare-datatype" in text:
            return None
        return [str(PEER_DIRECTORY / "yices-smt2"), *["--incremental"] * is_incremental, str(problem.path)]
    # cvc5 gets the mode that suits the expected answer, which flatters it.
    mode = "finite-model-find" if problem.answers == ("sat",) and "(declare-sort" in text else "enum-inst"
    options = [mode] * is_quantified + ["incremental"] * is_incremental
    return [sys.executable, str(Path(__file__).with_name("run_cvc5.py")), str(problem.path), *options]


def attempt(solver: str, gainsay: Path, problem: Problem, limit: float) -> Attempt:
    command = command_for(solver, gainsay, problem)
    output, seconds = timed(command, limit) if command else (None, limit)
    if output is None:
        return Attempt(limit, solved=False)
    if inner := re.search(r"^; solving took (\S+)$", output, re.MULTILINE):
        seconds = float(inner[1])
    answers = tuple(line for line in output.splitlines() if line in ("sat", "unsat", "unknown"))
    wrong = any("unknown" not in pair and pair[0] != pair[1] for pair in zip(answers, problem.answers))
    return Attempt(seconds, solved=answers == problem.answers, wrong=wrong)
