"""Satisfiable problems with small models: each name with its least size, if that is known, and its script."""

import itertools
import random
import re

PROBLEMS = {}


def problem(name, size, symbols, *formulas):
    """`symbols` is "f/2 c/0 p?1": functions and predicates of one sort. x, y, z, u, v, w are universal unless bound."""
    lines = ["(set-logic UF)", "(declare-sort U 0)"]
    for symbol, kind, arity in re.findall(r"(\w+)([/?])(\d)", symbols):
        lines.append(f"(declare-fun {symbol} ({' '.join('U' * int(arity))}) {'U' if kind == '/' else 'Bool'})")
    for formula in formulas:
        bound = set(re.findall(r"\((\w) U\)", formula))
        free = sorted(set(re.findall(r"\b[xyzuvw]\b", formula)) - bound)
        binders = " ".join(f"({variable} U)" for variable in free)
        lines.append(f"(assert (forall ({binders}) {formula}))" if free else f"(assert {formula})")
    PROBLEMS[name] = size, "\n".join([*lines, "(check-sat)", ""])


def associative(f):
    return f"(= ({f} ({f} x y) z) ({f} x ({f} y z)))"


def commutative(f):
    return f"(= ({f} x y) ({f} y x))"


def at_least(n):
    names = [f"k{i}" for i in range(n)]
    return " ".join(f"{name}/0" for name in names), f"(distinct {' '.join(names)})"


def power(term, n):
    return term if n == 1 else f"(m {term} {power(term, n - 1)})"


def algebra():
    group = [associative("m"), "(= (m e x) x)", "(= (m (i x) x) e)"]
    twisted = "(not (= (m a b) (m b a)))"
    problem("group-not-abelian", 6, "m/2 i/1 e/0 a/0 b/0", *group, twisted)
    problem("group-exponent-4-not-abelian", 8, "m/2 i/1 e/0 a/0 b/0", *group, twisted, f"(= {power('x', 4)} e)")
    problem("group-with-order-7", 7, "m/2 i/1 e/0 a/0", *group, "(not (= a e))", f"(= {power('a', 7)} e)")
    problem("group-dihedral-10", 10, "m/2 i/1 e/0 a/0 b/0", *group, twisted, f"(= {power('a', 5)} e)", "(= (m b b) e)")
    ring = [associative("p"), commutative("p"), "(= (p o x) x)", "(= (p (n x) x) o)", associative("m"),
            "(= (m x (p y z)) (p (m x y) (m x z)))", "(= (m (p x y) z) (p (m x z) (m y z)))"]
    unit = ["(= (m e x) x)", "(= (m x e) x)"]
    problem("ring-not-commutative", 4, "p/2 m/2 n/1 o/0 a/0 b/0", *ring, twisted)
    problem("ring-with-unit-not-commutative", 8, "p/2 m/2 n/1 o/0 e/0 a/0 b/0", *ring, *unit, twisted)
    names, many = at_least(6)
    problem("field-above-5", 7, f"p/2 m/2 n/1 o/0 e/0 {names}", *ring, *unit, many,
            "(or (= x o) (exists ((y U)) (= (m x y) e)))")
    lattice = [*(law(f) for f in "jm" for law in (associative, commutative)), "(= (j x (m x y)) x)", "(= (m x (j x y)) x)"]
    modular = "(= (j (m x z) (m y z)) (m (j (m x z) y) z))"
    undistributed = "(not (= (m a (j b c)) (j (m a b) (m a c))))"
    problem("lattice-modular-not-distributive", 5, "j/2 m/2 a/0 b/0 c/0", *lattice, modular, undistributed)
    ortho = ["(= (n (n x)) x)", "(= (j x (n x)) (j y (n y)))", "(= (n (j x y)) (m (n x) (n y)))"]
    problem("ortholattice-not-orthomodular", 6, "j/2 m/2 n/1 a/0 b/0", *lattice, *ortho,
            "(not (= (j a (m (n a) (j a b))) (j a b)))")
    problem("orthomodular-not-modular", 10, "j/2 m/2 n/1 a/0 b/0 c/0", *lattice, *ortho,
            "(= (j x (m (n x) (j x y))) (j x y))", "(not (= (j (m a c) (m b c)) (m (j (m a c) b) c)))")
    names, many = at_least(5)
    problem("boolean-algebra-above-4", 8, f"j/2 n/1 {names}", associative("j"), commutative("j"), many,
            "(= (j (n (j (n x) y)) (n (j (n x) (n y)))) x)")
    quasigroup = ["(=> (= (m x y) (m x z)) (= y z))", "(=> (= (m y x) (m z x)) (= y z))"]
    loose = "(not (= (m (m a b) c) (m a (m b c))))"
    problem("loop-not-associative", 5, "m/2 e/0 a/0 b/0 c/0", *quasigroup, *unit, loose)
    problem("bol-loop-not-associative", 8, "m/2 e/0 a/0 b/0 c/0", *quasigroup, *unit, loose,
            "(= (m x (m y (m x z))) (m (m x (m y x)) z))")
    for least, size in (4, 7), (8, 9):
        names, many = at_least(least)
        problem(f"steiner-triples-{size}", size, f"m/2 {names}", commutative("m"), "(= (m x x) x)", "(= (m x (m x y)) y)", many)
    names, many = at_least(6)
    problem("quasigroup-idempotent-schroeder", 8, f"m/2 {names}", *quasigroup, "(= (m x x) x)",
            "(= (m (m x y) (m y x)) x)", many)
    names, many = at_least(5)
    problem("central-groupoid", 9, f"m/2 {names}", "(= (m (m x y) (m y z)) y)", many)
    problem("implication-without-peirce", 3, "i/2 t?1 a/0 b/0", "(t (i x (i y x)))",
            "(t (i (i x (i y z)) (i (i x y) (i x z))))", "(=> (and (t x) (t (i x y))) (t y))", "(not (t (i (i (i a b) a) a)))")


def relations():
    order = ["(le x x)", "(=> (and (le x y) (le y x)) (= x y))", "(=> (and (le x y) (le y z)) (le x z))"]
    steps = [f"(and (le c{i} c{i + 1}) (not (= c{i} c{i + 1})))" for i in range(5)]
    problem("order-chain-with-strangers", 7, "le?2 " + " ".join(f"c{i}/0" for i in range(6)), *order, *steps,
            "(exists ((y U)) (and (not (le x y)) (not (le y x))))")
    problem("order-bounded-without-join", 6, "le?2 top/0 bottom/0 a/0 b/0", *order, "(and (le bottom x) (le x top))",
            "(=> (and (le a x) (le b x)) (exists ((y U)) (and (le a y) (le b y) (not (le x y)))))")
    problem("tournament-every-pair-beaten", 7, "beats?2", "(not (and (beats x y) (beats y x)))",
            "(exists ((z U)) (and (beats z x) (beats z y)))")
    graph = ["(not (edge x x))", "(= (edge x y) (edge y x))", "(not (and (edge x y) (edge y z) (edge x z)))"]
    cubic = "(and (edge x (f x)) (edge x (g x)) (edge x (h x)) (distinct (f x) (g x) (h x)))"
    problem("graph-cubic-girth-5", 10, "edge?2 f/1 g/1 h/1", *graph, cubic,
            "(=> (and (edge x y) (edge y z) (edge z u) (edge u x)) (or (= x z) (= y u)))")
    names, many = at_least(8)
    spread = " ".join(f"(edge {a} {b}) (= {a} {b})" for a, b in itertools.combinations("xyzu", 2))
    problem("graph-ramsey-3-4", 8, f"edge?2 {names}", *graph, many, f"(or {spread})")
    problem("permutation-of-order-10", 7, "f/1 a/0 b/0", "(=> (= (f x) (f y)) (= x y))", "(not (= (f x) x))",
            "(= (f (f a)) a)", "(= (f (f (f (f (f b))))) b)")
    problem("projective-plane", 7, "on?2 a/0 b/0 c/0 d/0", "(exists ((z U)) (and (on x z) (on y z)))",
            "(exists ((z U)) (and (on z x) (on z y)))",
            "(=> (and (on x u) (on y u) (on x v) (on y v)) (or (= x y) (= u v)))",
            *(f"(not (and (on {p} x) (on {q} x) (on {r} x)))" for p, q, r in itertools.combinations("abcd", 3)))


def many_symbols():
    """Sets as individuals, with dozens of defined operations and a false conjecture about them."""
    definitions = {"cup": "(or (in z x) (in z y))", "cap": "(and (in z x) (in z y))",
                   "minus": "(and (in z x) (not (in z y)))", "xor2": "(xor (in z x) (in z y))"}
    axioms = [f"(= (in z ({name} x y)) {body})" for name, body in definitions.items()]
    axioms += ["(= (sub x y) (forall ((z U)) (=> (in z x) (in z y))))", "(not (in x nil))"]
    names, many = at_least(3)
    problem("sets-three-singletons", 8, f"in?2 sub?2 nil/0 {names} " + " ".join(f"{name}/2" for name in definitions)
            + " s0/0 s1/0 s2/0", *axioms, many, *(f"(= (in x s{i}) (= x k{i}))" for i in range(3)))
    kinds = [f"kind{i}" for i in range(8)]
    rules = [f"(not (and ({a} x) ({b} x)))" for a, b in itertools.combinations(kinds, 2)]
    for i, kind in enumerate(kinds):
        after = kinds[(i + 1) % len(kinds)]
        rules += [f"(=> ({kind} x) (and ({after} (next{i} x)) (link{i} x (next{i} x))))",
                  f"(=> (link{i} x y) (and (reach x y) (not (link{i} y x))))",
                  f"(=> (and ({kind} x) ({after} y)) (and ({kinds[(3 * i) % 8]} (mix{i} x y)) (reach (mix{i} x y) y)))"]
    symbols = " ".join(f"kind{i}?1 next{i}/1 link{i}?2 mix{i}/2" for i in range(8))
    problem("taxonomy", 8, f"reach?2 a/0 {symbols}", *rules, "(kind0 a)", "(=> (and (reach x y) (reach y z)) (reach x z))")


def first_order():
    algebra(), relations(), many_symbols()
    return PROBLEMS


def colouring(count=60):
    """Random graphs of 20 to 50 vertices and 100 to 900 edges, as disequalities between constants."""
    generator, graphs = random.Random(1), {}
    for number in range(count):
        pairs = list(itertools.combinations(range(vertices := generator.randint(20, 50)), 2))
        edges = generator.sample(pairs, generator.randint(100, min(900, len(pairs) * 3 // 4)))
        lines = ["(set-logic QF_UF)", "(declare-sort U 0)", *(f"(declare-const c{i} U)" for i in range(vertices))]
        lines += [f"(assert (not (= c{a} c{b})))" for a, b in edges]
        graphs[f"graph-{number:02}"] = None, "\n".join([*lines, "(check-sat)", ""])
    return graphs


def heaps():
    """No quantifiers, and elements that differ only by consequence: the nodes of a list, and those of an allocator."""
    scripts = {}
    for count in range(4, 44, 4):
        nodes = ["(select next " * length + "head" + ")" * length for length in range(count)]
        lines = ["(declare-const next (Array U U))", "(declare-const head U)", "(declare-const null U)"]
        lines += [f"(assert (not (= {node} null)))" for node in nodes[:-1]] + [f"(assert (= {nodes[-1]} null))"]
        scripts[f"list-{count}"] = count, lines
        lines, used = ["(declare-const used (Array U Bool))"], "used"
        for number in range(count):
            lines += [f"(declare-const n{number} U)", f"(assert (not (select {used} n{number})))"]
            used = f"(store {used} n{number} true)"
        scripts[f"allocator-{count}"] = count, lines
    start = ["(set-logic QF_AUF)", "(declare-sort U 0)"]
    return {name: (size, "\n".join([*start, *lines, "(check-sat)", ""])) for name, (size, lines) in scripts.items()}
