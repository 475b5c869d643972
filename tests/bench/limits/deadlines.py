#!/usr/bin/env python3
"""Prints how long after `--timeout` the answer comes, on inputs that each spend their time in one phase."""

import argparse
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from measure import run
from programs import SHAPES, joined, lines

DEEP = 1_000_000
TIMEOUTS = [0.05, 0.3, 0.7, 1.5]
LIMIT = 10.0


def nested(opening: str, core: str, closing: str = ")", depth: int = DEEP) -> str:
    return opening * depth + core + closing * depth


def constants(count: int, sort: str, name: str = "x") -> str:
    return lines(count, lambda i: f"(declare-const {name}{i} {sort})")


def words(width: int, operator: str) -> str:
    return constants(3, f"(_ BitVec {width})") + (
        f"(assert (= ({operator} x0 x1) (bvadd x2 (bvnot x0))))(assert (bvugt x1 (_ bv9 {width})))(assert (bvult ({operator} x2 x1) x0))"
    )


def squares(count: int) -> str:
    return constants(count + 1, "Int") + "(assert (= x0 3))" + lines(count, lambda i: f"(assert (= x{i + 1} (* x{i} x{i})))")


FREE = "(declare-sort U 0)(declare-fun f (U) U)(declare-fun g (U U) U)(declare-fun p (U) Bool)(declare-const a U)(declare-const b U)"

SCRIPTS: dict[str, Callable[[], str]] = {
    "deep applications": lambda: FREE + f"(assert (= a {nested('(f ', 'b')}))(assert (not (p a)))",
    "deep applications under a quantifier": lambda: FREE + f"(assert (forall ((x U)) (p {nested('(f ', 'x')})))(assert (not (p a)))",
    "deep connectives": lambda: constants(3, "Bool") + f"(assert {nested('(or x0 (and x1 ', 'x2', '))', DEEP // 2)})(assert (not x0))",
    "deep conditionals": lambda: constants(3, "Int") + f"(assert (< x0 {nested('(ite (< x0 x1) x1 (ite (< x1 x2) x2 ', 'x0', '))', DEEP // 2)}))",
    "deep quotients": lambda: constants(2, "Int") + f"(assert (< x0 {nested('(div (+ x0 ', 'x1', ') 3)', DEEP // 2)}))",
    "deep words": lambda: constants(3, "(_ BitVec 8)") + f"(assert (bvult x0 {nested('(bvadd x0 (bvand x1 ', 'x2', '))', DEEP // 2)}))",
    "deep constructors": lambda: "(declare-datatype N ((z) (s (pred N))))" + constants(2, "N") + f"(assert (distinct x0 {nested('(s ', 'x1')}))",
    "deep writes": lambda: constants(3, "Int")
    + constants(2, "(Array Int Int)", "a")
    + f"(assert (distinct a0 {nested('(store (store ', 'a1', ' x0 x1) x1 x2)', DEEP // 2)}))",
    "many writes and reads": lambda: constants(3000, "Int")
    + "(declare-const a (Array Int Int))(define-fun b () (Array Int Int) "
    + "(store " * 3000
    + "a"
    + joined("", 3000, lambda i: f" x{i} {i})")
    + ")"
    + lines(3000, lambda i: f"(assert (= (select b (+ x{i} 1)) x{i * 7 % 3000}))"),
    "many assertions": lambda: constants(200_000, "Int") + lines(199_998, lambda i: f"(assert (or (< x{i} x{i + 1}) (= x{i} (* 2 x{i + 2}))))"),
    "many quantifiers": lambda: FREE + constants(50_000, "U") + lines(50_000, lambda i: f"(assert (forall ((y U)) (distinct (g x{i} y) y)))"),
    "many distinct words": lambda: constants(5000, "(_ BitVec 12)") + f"(assert (distinct {joined(' ', 5000, lambda i: f'x{i}')}))",
    "many distinct arrays": lambda: constants(3000, "(Array Int Int)") + f"(assert (distinct {joined(' ', 3000, lambda i: f'x{i}')}))",
    "wide products": lambda: words(8192, "bvmul"),
    "wide quotients": lambda: words(4096, "bvudiv"),
    "wide shifts": lambda: words(200_000, "bvshl"),
    "a wide word as a number": lambda: "(declare-const x (_ BitVec 20000))(declare-const y Int)(assert (= (ubv_to_int x) (+ (* 3 y) 1)))",
    "repeated squaring": lambda: squares(40) + "(assert (= (mod x40 7) 3))",
    "big coefficients": lambda: constants(30, "Int")
    + lines(30, lambda i: f"(assert (<= 1 (+ {joined(' ', 30, lambda j: f'(* {pow(7, 900 + i * j + j, 10**700)} x{j})')}) {10**699}))"),
    "a dense tableau": lambda: constants(600, "Real")
    + lines(600, lambda i: f"(assert (<= {i} (+ {joined(' ', 600, lambda j: f'(* {pow(i + 2, j + 1, 1009)} x{j})')}) {i + 1}))"),
    "expansion": lambda: "(declare-fun f (Int Int Int) Int)(assert (forall ((i Int) (j Int) (k Int)) "
    "(=> (and (<= 0 i 150) (<= 0 j 150) (<= 0 k 150)) (> (f i j k) (+ (f j k (mod (* i j) 7)) (- i j 1))))))",
    "a matching loop": lambda: FREE + "(assert (forall ((x U) (y U)) (and (distinct (f x) a) (= (g (f x) y) (f (g y x))) (=> (= (f x) (f y)) (= x y)))))",
    "recursion": lambda: "(define-fun-rec ack ((m Int) (n Int)) Int (ite (<= m 0) (+ n 1) (ite (<= n 0) (ack (- m 1) 1) "
    "(ack (- m 1) (ack m (- n 1))))))(assert (> (ack 4 3) 7))",
    "alternating quantifiers": lambda: "(assert "
    + joined("", 1000, lambda i: f"(forall ((x{i} Int)) (exists ((y{i} Int)) (and (< (* 2 x{i}) (+ (* 3 y{i}) x{max(i - 1, 0)})) ")
    + "(< x0 y999)"
    + ")))" * 1000
    + ")",
}

# In each, `p` has one check that takes time.
PROGRAMS: dict[str, Callable[[], str]] = {
    "factoring": lambda: "proc p(x: u64, y: u64) requires 1 < x < 0xffffffff && 1 < y < 0xffffffff { assert x *% y != 0xb2d05e2f_1c9a7f63; }",
    "cubes": lambda: "proc p(x: int, y: int, z: int) { assert x * x * x + y * y * y + z * z * z != 33; }",
    "squaring a number": lambda: "proc p() { var x = 3;\n" + lines(40, lambda i: "x = x * x;") + "assert x % 7 == 3; }",
    "squaring an input": lambda: "proc p(y: int) requires y > 2 { var x = y;\n" + lines(40, lambda i: "x = x * x;") + "assert x < 0; }",
    "doubling calls": lambda: "fn f0(x: int) -> int;\n"
    + lines(40, lambda i: f"fn f{i + 1}(x: int) -> int {{ f{i}(2 * x) + f{i}(2 * x + 1) }}")
    + "proc p(x: int) { assert f40(x) > 0; }",
    "nested loops": lambda: "proc p(n: int) { var s = 0;\n" + lines(12, lambda i: f"for i{i} in 0..n {{") + "s += 1;" + "}" * 12 + "assert s != 4096; }",
    "replaying a quantifier": lambda: "proc p(n: int) requires n > 3000 "
    "{ assert exists i in 0..n, j in 0..n, k in 0..n :: i * i + j * j * k == 0 - 1 - k; }",
    "replaying recursion": lambda: "fn fib(n: int) -> int decreases n { if n < 2 { n } else { fib(n - 1) + fib(n - 2) } }\n"
    "proc p(n: int) requires n > 9000000 { assert fib(n) * 0 == 1; }",
    "a long trace": lambda: SHAPES["array writes, bug"](1900),
    "a long program": lambda: SHAPES["ifs on free choices, bug"](100_000),
}


def lateness_of_script(gainsay: str, path: Path, timeout: float) -> float:
    """From the moment that the script is read, to the answer."""
    command = ["timeout", "-s", "KILL", str(LIMIT), gainsay, "smt", "--timeout", str(timeout), str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout and "read" in process.stdout.readline()
        start = time.perf_counter()
        process.stdout.readline()
        return time.perf_counter() - start - timeout


def lateness_of_program(gainsay: str, path: Path, timeout: float) -> float:
    """Of the whole process, less the time to read the program."""
    reading = run([gainsay, "check", str(path)], LIMIT).seconds
    return run([gainsay, "verify", "--unit", "p", "--timeout", str(timeout), str(path)], LIMIT).seconds - reading - timeout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gainsay", default="target/release/gainsay")
    parser.add_argument("--match", default="", help="only the inputs whose name has this pattern")
    parser.add_argument("--keep", type=Path, help="a folder for the inputs")
    arguments = parser.parse_args()
    kinds = [(SCRIPTS, "smt2", '(echo "read")(check-sat)', lateness_of_script), (PROGRAMS, "gsy", "", lateness_of_program)]
    print(f"| Late by | {' | '.join(f'{timeout} s' for timeout in TIMEOUTS)} |\n| --- |{' --: |' * len(TIMEOUTS)}")
    with tempfile.TemporaryDirectory() as scratch:
        for inputs, suffix, ending, lateness in kinds:
            for name in filter(re.compile(arguments.match).search, inputs):
                path = (arguments.keep or Path(scratch)) / f"{name.replace(' ', '_')}.{suffix}"
                path.write_text(inputs[name]() + ending)
                cells = (f"{max(0.0, lateness(arguments.gainsay, path, timeout)) * 1000:.0f} ms" for timeout in TIMEOUTS)
                print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
