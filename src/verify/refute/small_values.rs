//! Makes a run easy to read: small numbers, sparse sets, short lists, and elements in the order of their use.
//!
//! Each unknown gets a soft constraint, a *preference*, to be as plain as can be. While they cannot all be met, the most
//! demanding one in the solver's core is relaxed a little.

use std::collections::BTreeMap;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::logic::{Evaluator, Func, Model, Op, Sort, SortKind, Term, Terms};
use crate::program::{Machine, Type};
use crate::solver::{Answer, Wanted};
use crate::symbolic::{Encoder, Range};
use crate::verify::query::{Context, Decision, Query};
use crate::verify::replay::{Found, Sought};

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
/// Those for a character: `a`, the first letters, the small ones, the capitals too, and all that ASCII prints.
const LETTER_OFFERS: [(i64, i64); 6] = [(97, 97), (97, 98), (97, 100), (97, 122), (65, 122), (32, 126)];
/// A real is offered the ranges of a number, in each first the whole numbers and then these parts of them.
const DENOMINATORS: [i64; 4] = [1, 2, 4, 10];
const FIRST_CELLS: i64 = 8;
const MOST_MEMBERS: u32 = 6;
const MOST_PREFERENCES: usize = 2000;
/// Beyond this length, cells are not worth expanding.
const LONGEST: u32 = 40;

struct Preference {
    term: Term,
    range: Range,
    /// How often it was relaxed.
    level: usize,
    condition: Term,
}

pub fn with_small_values(
    context: &mut Context,
    query: &Query,
    found: &Found,
    budget: &mut Budget,
) -> Option<Box<Found>> {
    // Sets whose sizes matter first get as few members as will do.
    for members in 0..=MOST_MEMBERS {
        let Some(sparse) = query.with_extents(context, |_| Some(members)) else { break };
        if let found @ Some(_) =
            budget.slice(budget.remaining() / 2, |budget| plainest(context, &sparse, found, budget))
        {
            return found;
        }
    }
    plainest(context, query, found, budget)
}

fn plainest(context: &mut Context, query: &Query, found: &Found, budget: &mut Budget) -> Option<Box<Found>> {
    let sizes: Vec<(Sort, u32)> =
        context.counted_sorts().into_iter().map(|sort| (sort, found.model.size(sort))).collect();
    let mut problem = query.problem.clone().assuming(&[query.length_at_most(context, &found.run.length)]);
    let mut longest = u32::try_from(&found.run.length).unwrap_or(u32::MAX);
    for length in query.lengths(context, false) {
        let length = found.model.evaluate(context.terms(), length, budget).ok()?;
        longest = longest.max(context.terms().as_numeral(length)?.to_i64()?.min(LONGEST.into()) as u32);
    }
    let indexes = if query.has_indexes && longest < LONGEST { longest.max(found.run.depth) + 2 } else { 0 };
    if query.sought != Sought::ProvenHit || !sizes.is_empty() {
        problem =
            problem.unfolded(context, indexes, budget).ok()?.expanded(context.terms(), indexes, &sizes, budget).ok()?;
    }
    let facts = problem.assertions();
    let is_ground = facts.iter().all(|&fact| !context.terms().has_binder(fact));
    let mut preferences = preferences(&mut context.executor.encoder, query, facts);
    let mut solver = problem.solver(context.options());
    let mut answer = loop {
        preferences.retain(|preference| preference.condition != Term::TRUE);
        let conditions: Vec<Term> = preferences.iter().map(|preference| preference.condition).collect();
        match context.ask(&mut solver, &problem.query(&conditions, Wanted::Any), budget) {
            Answer::Unsat(core) if !core.is_empty() && budget.spend(20 * preferences.len() as u64).is_ok() => {
                let blamed = (0..preferences.len()).rev().filter(|&at| core.contains(&preferences[at].condition));
                let at = blamed.min_by_key(|&at| preferences[at].level)?;
                relax(&mut context.executor.encoder, &mut preferences, at, &sizes);
            }
            answer => break answer,
        }
    };
    context.retire(solver);
    if let Answer::Sat(model) = &mut answer {
        model.sizes.extend(sizes);
        // What no formula reads is free to be plain.
        if is_ground && !context.executor.has_definitions() {
            let terms = context.terms();
            let tables = model.functions.iter_mut().filter(|(func, table)| {
                !terms.domain(**func).is_empty()
                    && table.otherwise.as_ref().is_some_and(|rest| terms.is_value(rest.body))
            });
            let plain: Vec<Func> = tables.map(|(&func, _)| func).collect();
            forget_defaults(terms, model, facts, &plain, budget)?;
        }
    }
    if let Decision::Found(plainer) = query.judge(context, answer, budget) { Some(plainer) } else { None }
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
        if let Op::Call(func) = terms.op(term)
            && functions.contains(&func)
        {
            reads.push((func, term));
        }
        true
    });
    let mut evaluator = Evaluator::new(model);
    let mut entries = Vec::new();
    for (func, read) in reads {
        let keys = terms.owned_args(read).into_iter().map(|key| evaluator.evaluate(terms, key, budget).ok());
        entries.push((func, keys.collect::<Option<_>>()?, evaluator.evaluate(terms, read, budget).ok()?));
    }
    for func in functions {
        model.functions.remove(func);
    }
    for (func, keys, value) in entries {
        model.functions.entry(func).or_default().table.insert(keys, value);
    }
    Some(())
}

/// One for each scalar and each cell of an unknown that the formulas read. Those of earlier unknowns come first.
fn preferences(encoder: &mut Encoder, query: &Query, formulas: &[Term]) -> Vec<Preference> {
    let mut ranges: FxHashMap<Func, Range> = FxHashMap::default();
    for unknown in &query.execution.unknowns {
        for (leaf, &term) in encoder.layout(&unknown.ty).iter().zip(&unknown.value) {
            if let Op::Call(func) = encoder.terms.op(term) {
                ranges.insert(func, leaf.range);
            }
        }
    }
    ranges.extend(encoder.numbered_scalars());
    let mut read = BTreeMap::new();
    let mut native_arrays = Vec::new();
    let terms = &encoder.terms;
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
                None => _ = read.insert((func, term), range),
            }
        }
        true
    });
    // A recursive function or a fold may read any cell, and a character that nothing reads should be a letter all the same.
    let has_folds = terms.has_folds();
    let is_listed =
        |&(func, range): &(Func, Range)| (has_folds || range == Range::Character) && terms.domain(func) == [Sort::INT];
    let mut arrays: Vec<(Func, Range)> = ranges.iter().map(|(&func, &range)| (func, range)).filter(is_listed).collect();
    arrays.sort_unstable_by_key(|array| array.0);
    for index in 0..FIRST_CELLS {
        let index = encoder.terms.int(index);
        for &(func, array, range) in &native_arrays {
            read.insert((func, encoder.terms.select(array, index)), range);
        }
        for &(func, range) in &arrays {
            read.insert((func, encoder.terms.call(func, &[index])), range);
        }
    }
    for (&func, &range) in ranges.iter().collect::<BTreeMap<_, _>>() {
        if range == Range::Character && encoder.terms.domain(func).is_empty() && encoder.terms.range(func) == Sort::INT
        {
            read.insert((func, encoder.terms.call(func, &[])), range);
        }
    }
    read.into_iter().take(MOST_PREFERENCES).map(|((_, term), range)| preference(encoder, term, range, 0, &[])).collect()
}

fn preference(encoder: &mut Encoder, term: Term, range: Range, level: usize, sizes: &[(Sort, u32)]) -> Preference {
    let terms = &mut encoder.terms;
    let sort = terms.sort(term);
    let offer = match range {
        Range::Character => LETTER_OFFERS.get(level),
        _ if sort == Sort::REAL => OFFERS.get(level.div_ceil(DENOMINATORS.len())),
        _ => OFFERS.get(level),
    };
    let condition = match (terms.kind(sort), offer) {
        (SortKind::Real, Some(&(lo, hi))) => {
            let parts = DENOMINATORS[level.saturating_sub(1) % DENOMINATORS.len()];
            let scaled = terms.scale(&parts.into(), term);
            let rounded = terms.real_to_int(scaled);
            let (whole, [lo, hi]) = (terms.int_to_real(rounded), [lo, hi].map(|end| terms.numeral(end.into(), sort)));
            let conditions = [terms.le(lo, term), terms.le(term, hi), terms.eq(whole, scaled)];
            terms.and(&conditions)
        }
        (SortKind::Bool, _) if level == 0 => terms.not(term),
        (SortKind::Int | SortKind::BitVec(_), Some(&(lo, hi))) => {
            let mut ty = Type::Int;
            let (mut lo, mut hi) = (IBig::from(lo), IBig::from(hi));
            if let Some(bits) = terms.width(sort) {
                let machine = if let Range::Machine(own) = range { own } else { Machine { signed: false, bits } };
                ty = Type::Machine(machine);
                (lo, hi) = (machine.min_value().max(lo), machine.max_value().min(hi));
            }
            let (lo, hi) = (encoder.number(&ty, lo), encoder.number(&ty, hi));
            let bounds = [encoder.at_most(&ty, lo, term), encoder.at_most(&ty, term, hi)];
            encoder.terms.and(&bounds)
        }
        (SortKind::Free(_), _) if level == 0 || sizes.iter().any(|own| own.0 == sort && level + 1 < own.1 as usize) => {
            let elements: Vec<Term> = (0..=level as u32).map(|number| terms.element(sort, number)).collect();
            let cases: Vec<Term> = elements.into_iter().map(|element| terms.eq(term, element)).collect();
            terms.or(&cases)
        }
        (SortKind::Datatype(_), _) if level == 0 => {
            let plainest = terms.first_value(sort);
            // Its first value may hold a character that is no letter.
            let has_letter = matches!(terms.op(plainest), Op::Construct(own) if encoder.field_ranges[&own].contains(&Range::Character));
            if has_letter { Term::FALSE } else { terms.eq(term, plainest) }
        }
        _ => Term::TRUE,
    };
    Preference { term, range, level, condition }
}

/// An enum value that cannot be the plainest passes the preference on to its fields.
fn relax(encoder: &mut Encoder, preferences: &mut Vec<Preference>, at: usize, sizes: &[(Sort, u32)]) {
    let Preference { term, range, level, .. } = preferences[at];
    preferences[at] = preference(encoder, term, range, level + 1, sizes);
    let constructors = encoder.terms.constructors(encoder.terms.sort(term)).to_vec();
    for constructor in constructors {
        for field in 0..encoder.terms.fields(constructor).len() as u32 {
            let range = encoder.field_ranges[&constructor][field as usize];
            let field = encoder.terms.field(constructor, field, term);
            preferences.push(preference(encoder, field, range, 0, sizes));
        }
    }
}
