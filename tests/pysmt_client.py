#!/usr/bin/env python3
"""Drives `gainsay smt` through pySMT's generic wrapper. Usage: pysmt_client.py GAINSAY (needs `pip install pysmt`)."""
import sys
from fractions import Fraction

from pysmt import logics
from pysmt.shortcuts import (
    BV,
    BVULT,
    LT,
    And,
    BVMul,
    Equals,
    ForAll,
    Implies,
    Int,
    Not,
    Plus,
    Real,
    Select,
    Solver,
    Store,
    Symbol,
    Times,
    get_env,
)
from pysmt.typing import INT, REAL, ArrayType, BVType

SUPPORTED = [logics.QF_LIA, logics.QF_LRA, logics.QF_BV, logics.QF_ALIA, logics.LIA]
get_env().factory.add_generic_solver("gainsay", [sys.argv[1], "smt"], SUPPORTED)
x, y = Symbol("x", INT), Symbol("a y", INT)

with Solver("gainsay", logics.QF_LIA) as solver:
    solver.add_assertion(And(Equals(Plus(x, y), Int(3)), Equals(Plus(x, Times(Int(2), y)), Int(10))))
    assert solver.solve()
    solver.push()
    solver.add_assertion(LT(y, x))
    assert not solver.solve()
    solver.pop()
    assert solver.solve()
    # Values come last: the wrapper leaves the line break after one unread, whatever the solver.
    assert (solver.get_py_value(x), solver.get_py_value(y)) == (-4, 7)

with Solver("gainsay", logics.QF_LRA) as solver:
    r = Symbol("r", REAL)
    solver.add_assertion(Equals(Times(Real(3), r), Real(-2)))
    assert solver.solve()
    assert solver.get_py_value(r) == Fraction(-2, 3)

with Solver("gainsay", logics.QF_BV) as solver:
    w = Symbol("w", BVType(16))
    solver.add_assertion(And(Equals(BVMul(w, w), BV(169, 16)), BVULT(w, BV(100, 16))))
    assert solver.solve()
    assert solver.get_model().get_py_value(w) == 13

with Solver("gainsay", logics.QF_ALIA) as solver:
    a = Symbol("a", ArrayType(INT, INT))
    assert solver.is_valid(Implies(Not(Equals(x, y)), Equals(Select(Store(a, x, y), y), Select(a, y))))

with Solver("gainsay", logics.LIA) as solver:
    solver.add_assertion(ForAll([y], Implies(LT(y, x), LT(y, Int(5)))))
    solver.add_assertion(LT(Int(4), x))
    assert solver.solve()
    assert solver.get_py_value(x) == 5

print("pySMT drives gainsay")
