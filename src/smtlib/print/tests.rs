//! Printed scripts are read back.

use super::script;
use crate::logic::{BvOp, Definition, Sort, Terms};
use crate::smtlib::{Settings, run};

fn answer(script: &str) -> String {
    let mut responses = Vec::new();
    run(script.as_bytes(), &mut responses, &Settings::default()).unwrap();
    String::from_utf8(responses).unwrap()
}

#[test]
fn awkward_names_stay_apart() {
    let terms = &mut Terms::new();
    let sort = terms.declare_sort("Int");
    let names =
        ["x", "x", "x!1", "and", "let", "a|b", "a_b", "", "1st", "-1", "@v", "é \"(;", "line\nbreak", "str.len"];
    let constants = names.map(|name| terms.declare_constant(name, sort));
    let distinct = terms.distinct(&constants);
    assert_eq!(answer(&script(terms, &[distinct])), "sat\n");
}

#[test]
fn sharing_keeps_the_text_linear() {
    let terms = &mut Terms::new();
    let pair = terms.declare("pair", &[Sort::INT, Sort::INT], Sort::INT);
    let (variable, constant) = (terms.variable("x", Sort::INT), terms.declare_constant("c", Sort::INT));
    let [open, closed] =
        [variable, constant].map(|leaf| (0..200).fold(leaf, |term, _| terms.call(pair, &[term, term])));
    let body = terms.le(open, closed);
    let formula = terms.forall(&[variable], body);
    assert!(script(terms, &[formula]).len() < 400 * 60);
}

#[test]
fn a_rebound_variable_hides_abbreviations() {
    let terms = &mut Terms::new();
    let sort = terms.bitvec_sort(2);
    let (x, two) = (terms.variable("x", sort), terms.bv_value(2, 2.into()));
    let is_small = terms.bv(BvOp::Ult, &[x, two]);
    let all_small = terms.forall(&[x], is_small);
    let body = terms.implies(is_small, all_small);
    let formula = terms.forall(&[x], body);
    assert_eq!(answer(&script(terms, &[formula])), "unsat\n");
}

#[test]
fn datatypes_definitions_and_lambdas_are_declared() {
    let terms = &mut Terms::new();
    let (outer, inner) = (terms.declare_datatype("Outer"), terms.declare_datatype("Inner"));
    let wrap = terms.add_constructor(outer, "wrap", vec![("content".to_owned(), inner)]);
    let count = terms.add_constructor(inner, "wrap", vec![("content".to_owned(), Sort::INT)]);
    let (next, n) = (terms.declare("next", &[Sort::INT], Sort::INT), terms.variable("n", Sort::INT));
    let body = terms.add_constant(n, 1);
    terms.define(next, Definition { params: vec![n], body });
    let (call, value) = (terms.call(next, &[n]), terms.declare_constant("value", outer));
    let (table, content) = (terms.lambda(n, call), terms.field(wrap, 0, value));
    let (index, array) = (terms.field(count, 0, content), terms.declare_constant("array", terms.sort(table)));
    let read = terms.select(array, index);
    let formulas = [terms.eq(array, table), terms.le(read, index)];
    let text = script(terms, &formulas);
    assert!(!text.contains("lambda"));
    assert_eq!(answer(&text), "unsat\n");
}
