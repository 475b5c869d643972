"""Programs of any size, each long in one way. Those whose name ends in `bug` have one, at the very end."""

from collections.abc import Callable

Shape = Callable[[int], str]


def lines(count: int, line: Callable[[int], str]) -> str:
    return "".join(line(at) + "\n" for at in range(count))


def joined(separator: str, count: int, part: Callable[[int], str]) -> str:
    return separator.join(part(at) for at in range(count))


def counter(body: str, claim: str) -> str:
    return f"proc p(x: int) -> (y: int)\n  ensures {claim}\n{{\n  y = 0;\n{body}}}\n"


def summing_loop(at: int) -> str:
    return f"proc p{at}(n: int) -> (s: int) ensures s >= {at} {{ s = {at}; for i in 0..n invariant s >= {at} {{ s += i; }} }}"


def ifs(n: int) -> str:
    return lines(n, lambda i: f"  if x > {i} {{ y += 1; }}")


def free_ifs(n: int) -> str:
    return lines(n, lambda i: "  if * { y += 1; } else { y += 2; }")


def stores(n: int, claim: str) -> str:
    return f"proc p(mut a: [int]) requires len(a) > {n} {{\n" + lines(n, lambda i: f"  a[{i}] = {i};") + f"  assert {claim};\n}}\n"


def procedure_chain(n: int, ty: str) -> str:
    def link(i: int) -> str:
        return f"proc p{i + 1}(x: {ty}) -> (y: {ty}) requires x < 9 ensures y == x {{ y = p{i}(x); y = y + 1 - 1; }}"

    return f"proc p0(x: {ty}) -> (y: {ty}) ensures y == x {{ y = x; }}\n" + lines(n, link)


SHAPES: dict[str, Shape] = {
    "procedures": lambda n: lines(n, summing_loop),
    "procedures, each a bug": lambda n: lines(n, lambda i: f"proc p{i}(x: int) {{ assert x != {i}; }}"),
    "procedures that each call the last": lambda n: procedure_chain(n, "int"),
    "the same on u32": lambda n: procedure_chain(n, "u32"),
    "functions": lambda n: lines(n, lambda i: f"fn f{i}(x: int) -> int requires x > 0 {{ {i} / x }}"),
    "functions that each call the last": lambda n: "fn f0(x: int) -> int { x }\n"
    + lines(n, lambda i: f"fn f{i + 1}(x: int) -> int {{ f{i}(x) + 1 }}")
    + f"proc p(x: int) {{ assert f{n}(x) == x + {n}; }}\n",
    "the same with checks": lambda n: "fn f0(x: int) -> int requires x > 0 { x }\n"
    + lines(n, lambda i: f"fn f{i + 1}(x: int) -> int requires x > 0 {{ f{i}(x) + 7 / x }}"),
    "constants that each use the last": lambda n: "const c0: int = 0;\n"
    + lines(n, lambda i: f"const c{i + 1}: int = c{i} + 1;")
    + f"proc p() {{ assert c{n} == {n}; }}\n",
    "axioms on one function": lambda n: "fn f(x: int) -> int;\n"
    + lines(n, lambda i: f"axiom f({i}) == {2 * i};")
    + "proc p() { assert f(3) == 6; }\n",
    "axioms, each with its own user": lambda n: lines(
        n, lambda i: f"fn f{i}(x: int) -> int;\naxiom forall x: int :: f{i}(x) > x;\nproc p{i}() {{ assert f{i}(0) > 0; }}"
    ),
    "assignments": lambda n: counter(lines(n, lambda i: "  y = y + x + 1;"), f"y == {n} * x + {n}"),
    "assignments, bug": lambda n: counter(lines(n, lambda i: "  y = y + x + 1;"), f"y != {2 * n}"),
    "assignments on u32": lambda n: "proc p(x: u32) -> (y: u32) requires x < 9 {\n  y = 0;\n" + lines(n, lambda i: "  y += x;") + "}\n",
    "variables": lambda n: "proc p(v0: int) {\n" + lines(n, lambda i: f"  let v{i + 1} = v{i} + 1;") + f"  assert v{n} > v0;\n}}\n",
    "assertions": lambda n: counter(lines(n, lambda i: f"  if x > 0 {{ y += x; }} else {{ y += 1; }} assert y > {i};"), "y > 0"),
    "assumptions": lambda n: "proc p(v0: int) {\n"
    + lines(n, lambda i: f"  var v{i + 1}: int; assume v{i + 1} > v{i};")
    + f"  assert v{n} > v0;\n}}\n",
    "calls": lambda n: "proc more(x: int) -> (y: int) ensures y > x { y = x + 1; }\n" + counter(lines(n, lambda i: "  y = more(y);"), f"y >= {n}"),
    "calls, bug": lambda n: "proc more(x: int) -> (y: int) ensures y > x { y = x + 1; }\n" + counter(lines(n, lambda i: "  y = more(y);"), f"y > {n}"),
    "ifs": lambda n: counter(ifs(n), f"0 <= y <= {n}"),
    "ifs, bug": lambda n: counter(ifs(n), f"y < {n}"),
    "ifs on free choices": lambda n: counter(free_ifs(n), f"{n} <= y <= {2 * n}"),
    "ifs on free choices, bug": lambda n: counter(free_ifs(n), f"y < {2 * n}"),
    "ifs that take a maximum": lambda n: f"proc p(a: [int]) -> (y: int) requires len(a) > {n} ensures y >= a[0] {{\n  y = a[0];\n"
    + lines(n, lambda i: f"  if a[{i}] > y {{ y = a[{i}]; }}")
    + "}\n",
    "ifs that take a maximum, bug": lambda n: f"proc p(a: [int]) -> (y: int) requires len(a) > {n} ensures y >= 0 {{\n  y = a[0];\n"
    + lines(n, lambda i: f"  if a[{i}] > y {{ y = a[{i}]; }}")
    + "}\n",
    "ifs that read what they change": lambda n: counter("  y = x;\n" + lines(n, lambda i: f"  if y > {i} {{ y -= 1; }}"), "y <= x"),
    "ifs that set a flag": lambda n: "proc p(x: int) -> (f: bool) ensures f ==> x >= 0 {\n  f = false;\n"
    + lines(n, lambda i: f"  if x == {i} {{ f = true; }}")
    + "}\n",
    "ifs on u32": lambda n: "proc p(x: u32) -> (y: u32) {\n  y = 0;\n" + ifs(n) + "}\n",
    "ifs that overwrite, bug": lambda n: counter(lines(n, lambda i: f"  if x == {i} {{ y = {i}; }}"), f"y != {n // 2}"),
    "ifs that overwrite": lambda n: counter(lines(n, lambda i: f"  if x == {i} {{ y = {i}; }}"), "y == 0 || y == x"),
    "ifs that return": lambda n: counter(lines(n, lambda i: f"  if x == {i} {{ return {i}; }}"), "y == 0 || y == x"),
    "else ifs": lambda n: counter("  " + joined(" else ", n, lambda i: f"if x == {i} {{ y = {i}; }}\n"), "y == 0 || y == x"),
    "loops": lambda n: counter(lines(n, lambda i: "  for i in 0..x invariant y >= 0 { y += i; }"), "y >= 0"),
    "loops over an array": lambda n: "proc p(mut a: [int]) {\n"
    + lines(n, lambda i: f"  for i in 0..len(a) invariant forall j in 0..i :: a[j] == {i} {{ a[i] = {i}; }}")
    + "}\n",
    "array writes": lambda n: stores(n, "a[0] == 0"),
    "array writes, bug": lambda n: stores(n, "a[1] == 0"),
    "array writes, quantified": lambda n: stores(n, f"forall i in 0..{n} :: a[i] >= 0"),
    "array literal": lambda n: f"proc p(i: int) requires 0 <= i < {n} {{\n  let a = [{joined(', ', n, str)}];\n  assert a[i] >= 0;\n}}\n",
    "operands of +": lambda n: counter(f"  y = {joined(' + ', n, lambda i: 'x')};\n", f"y == {n} * x"),
    "operands of &&": lambda n: f"proc p(x: int) requires x < 0 {{ assert {joined(' && ', n, lambda i: f'x != {i}')}; }}\n",
    "clauses": lambda n: "proc p(x: int) -> (y: int)\n"
    + lines(n, lambda i: f"  requires x != {i}")
    + lines(n, lambda i: f"  ensures y != {i + 1}")
    + "{ y = x + 1; }\n",
    "actions": lambda n: "system S {\n  var x: int;\n  init { x = 0; }\n"
    + lines(n, lambda i: f"  action a{i}() requires x == {i} {{ x += 1; }}")
    + f"  invariant 0 <= x <= {n};\n}}\n",
    "constructors": lambda n: f"enum E {{ {joined(', ', n, lambda i: f'C{i}')} }}\n"
    + f"proc p(e: E) {{ assert (match e {{ {joined(', ', n, lambda i: f'C{i} => {i}')} }}) >= 0; }}\n",
    "globals": lambda n: lines(n, lambda i: f"var g{i}: int;\nproc p{i}() modifies g{i} ensures g{i} > old(g{i}) {{ g{i} += 1; }}"),
}
