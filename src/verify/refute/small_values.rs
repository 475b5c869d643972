//! Makes a run easy to read: small numbers, sparse sets, short lists, and elements in the order of their use.
//!
//! Every unknown is wished to be as plain as can be. While the wishes cannot all be granted, the most demanding one in
//! the solver's core gives way a little.

use std::collections::BTreeMap;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::case::{Attempt, Case, Found, Sought};
use super::expand::Expansion;
use super::workbench::Workbench;
use crate::budget::Budget;
use crate::logic::{Evaluator, Func, Model, Op, Sort, SortKind, Term, Terms};
use crate::program::{Machine, Type};
use crate::solver::{Answer, Wanted};
use crate::symbolic::{Encoding, Range};

/// The ranges that a number is offered, one after the other.
const OFFERS: [(i64, i64); 12] = [
    (0, 0),
    (0, 1),
    (-1, 1),
    (-1, 2),
    (-2, 3),
    (-5, 5),
    (-10, 10),
    (-30, 30),
    (-128, 128),
    (-1000, 1000),
    (-0x1_0000, 0x1_0000),
    (-0x1_0000_0000, 0x1_0000_0000),
];
const MOST_WISHES: usize = 2000;
/// Beyond this length, cells are not worth expanding.
const LONGEST: u32 = 40;

struct Wish {
    term: Term,
    range: Range,
    /// How often it has given way.
    level: usize,
    condition: Term,
}

pub fn polish(bench: &mut Workbench, case: &Case, found: &Found, budget: &mut Budget) -> Option<Box<Found>> {
    let sizes: Vec<(Sort, u32)> =
        bench.counted_sorts().into_iter().map(|sort| (sort, found.model.size(sort))).collect();
    let mut facts = case.facts.clone();
    facts.push(case.length_at_most(bench, &found.run.length));
    let mut longest = u32::try_from(&found.run.length).unwrap_or(u32::MAX);
    for length in case.lengths(bench, false) {
        let length = found.model.evaluate(bench.terms(), length, budget).ok()?;
        longest = longest.max(bench.terms().as_numeral(length)?.to_i64()?.min(LONGEST.into()) as u32);
    }
    let indexes = if case.has_indexes && longest < LONGEST { longest.max(found.run.depth) + 2 } else { 0 };
    if case.sought != Sought::ProvenHit || !sizes.is_empty() {
        facts = Expansion::new(bench.terms(), indexes, &sizes).apply(bench.terms(), &facts, budget).ok()?;
    }
    let is_ground = facts.iter().all(|&fact| !bench.terms().has_binder(fact));
    let mut wishes = wishes(&mut bench.executor.encoding, case, &facts);
    let mut solver = bench.solver(&facts);
    let mut answer = loop {
        wishes.retain(|wish| wish.condition != Term::TRUE);
        let conditions: Vec<Term> = wishes.iter().map(|wish| wish.condition).collect();
        match bench.ask(&mut solver, &conditions, Wanted::Any, budget) {
            Answer::Unsat(core) if !core.is_empty() && budget.spend(20 * wishes.len() as u64).is_ok() => {
                let blamed = (0..wishes.len()).rev().filter(|&at| core.contains(&wishes[at].condition));
                let at = blamed.min_by_key(|&at| wishes[at].level)?;
                give_way(&mut bench.executor.encoding, &mut wishes, at, &sizes);
            }
            answer => break answer,
        }
    };
    bench.put_away(solver);
    if let Answer::Sat(model) = &mut answer {
        model.sizes.extend(sizes);
        // What no formula reads is free to be plain.
        if is_ground && !bench.executor.has_definitions() {
            let terms = bench.terms();
            let tables = model.functions.iter_mut().filter(|(func, table)| {
                !terms.domain(**func).is_empty()
                    && table.otherwise.as_ref().is_some_and(|rest| terms.is_value(rest.body))
            });
            let plain: Vec<Func> = tables.map(|(&func, _)| func).collect();
            forget_defaults(terms, model, &facts, &plain, budget)?;
        }
    }
    if let Attempt::Found(plainer) = case.judge(bench, answer, budget) { Some(plainer) } else { None }
}

/// Keeps these functions' values where the formulas read them, and nowhere else.
fn forget_defaults(
    terms: &mut Terms,
    model: &mut Model,
    formulas: &[Term],
    functions: &[Func],
    budget: &mut Budget,
) -> Option<()> {
    let mut reads = Vec::new();
    terms.walk(formulas, |term| {
        if let Op::Call(func) = terms.op(term) {
            reads.extend(functions.contains(&func).then_some((func, term)));
        }
        true
    });
    let mut evaluator = Evaluator::new(model);
    let mut entries = Vec::new();
    for (func, read) in reads {
        let keys = terms.owned_args(read).into_iter().map(|key| evaluator.evaluate(terms, key, budget).ok());
        entries.push((func, keys.collect::<Option<_>>()?, evaluator.evaluate(terms, read, budget).ok()?));
    }
    functions.iter().for_each(|func| drop(model.functions.remove(func)));
    for (func, keys, value) in entries {
        model.functions.entry(func).or_default().table.insert(keys, value);
    }
    Some(())
}

/// One for each scalar and each cell of an unknown that the formulas read. Those of earlier unknowns come first.
fn wishes(encoding: &mut Encoding, case: &Case, formulas: &[Term]) -> Vec<Wish> {
    let mut ranges: FxHashMap<Func, Range> = FxHashMap::default();
    for unknown in &case.execution.unknowns {
        for (leaf, &term) in encoding.layout(&unknown.ty).iter().zip(&unknown.value) {
            if let Op::Call(func) = encoding.terms.op(term) {
                ranges.insert(func, leaf.range);
            }
        }
    }
    let mut read = BTreeMap::new();
    let mut native_arrays = Vec::new();
    let terms = &encoding.terms;
    terms.walk(formulas, |term| {
        let mut root = term;
        while terms.op(root) == Op::Select {
            root = terms.arg(root, 0);
        }
        if let (Op::Call(func), true) = (terms.op(root), terms.is_closed(term))
            && let Some(&range) = ranges.get(&func)
        {
            match terms.array_parts(terms.sort(term)) {
                Some((Sort::INT, _)) => native_arrays.push((func, term, range)),
                Some(_) => {}
                None => drop(read.insert((func, term), range)),
            }
        }
        true
    });
    // A recursive function may read any cell.
    for (func, array, range) in native_arrays {
        for index in 0..8 {
            let index = encoding.terms.int(index);
            read.insert((func, encoding.terms.select(array, index)), range);
        }
    }
    read.into_iter().take(MOST_WISHES).map(|((_, term), range)| wish(encoding, term, range, 0, &[])).collect()
}

fn wish(encoding: &mut Encoding, term: Term, range: Range, level: usize, sizes: &[(Sort, u32)]) -> Wish {
    let terms = &mut encoding.terms;
    let sort = terms.sort(term);
    let condition = match (terms.kind(sort), OFFERS.get(level)) {
        (SortKind::Bool, _) if level == 0 => terms.not(term),
        (SortKind::Int | SortKind::BitVec(_), Some(&(lo, hi))) => {
            let (mut ty, mut lo, mut hi) = (Type::Int, lo.into(), hi.into());
            if let Some(bits) = terms.width(sort) {
                let machine = if let Range::Machine(own) = range { own } else { Machine { signed: false, bits } };
                (ty, lo, hi) = (Type::Machine(machine), machine.min_value().max(lo), machine.max_value().min(hi));
            }
            let (lo, hi): (IBig, IBig) = (lo, hi);
            let (lo, hi) = (encoding.number(&ty, lo), encoding.number(&ty, hi));
            let bounds = [encoding.at_most(&ty, lo, term), encoding.at_most(&ty, term, hi)];
            encoding.terms.and(&bounds)
        }
        (SortKind::Free(_), _) if level == 0 || sizes.iter().any(|own| own.0 == sort && level + 1 < own.1 as usize) => {
            let elements: Vec<Term> = (0..=level as u32).map(|number| terms.element(sort, number)).collect();
            let cases: Vec<Term> = elements.into_iter().map(|element| terms.eq(term, element)).collect();
            terms.or(&cases)
        }
        (SortKind::Datatype(_), _) if level == 0 => {
            let plainest = terms.first_value(sort);
            terms.eq(term, plainest)
        }
        _ => Term::TRUE,
    };
    Wish { term, range, level, condition }
}

/// An enum value that cannot be the plainest passes the wish on to its fields.
fn give_way(encoding: &mut Encoding, wishes: &mut Vec<Wish>, at: usize, sizes: &[(Sort, u32)]) {
    let Wish { term, range, level, .. } = wishes[at];
    wishes[at] = wish(encoding, term, range, level + 1, sizes);
    let constructors = encoding.terms.constructors(encoding.terms.sort(term)).to_vec();
    for constructor in constructors {
        for field in 0..encoding.terms.fields(constructor).len() as u32 {
            let field = encoding.terms.field(constructor, field, term);
            wishes.push(wish(encoding, field, Range::Whole, 0, sizes));
        }
    }
}
