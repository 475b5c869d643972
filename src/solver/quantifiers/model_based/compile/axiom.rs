//! A quantifier compiled for testing: an order of its variables, the values of each, and its body as an array of steps.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::offsets::plus;
use super::partners::share_sources;
use super::sources::{Source, Usage};
use crate::logic::{Args, Label, Number, Op, Size, Sort, Term, Terms, deeper};
use crate::solver::quantifiers::normal::{Guards, Side};

/// The most values that are enumerated for one variable.
pub const ENUMERATION_LIMIT: u64 = 1024;
/// A range of this length is enumerated even where its points would do: the model stays a plain table.
pub const SHORT_RANGE: u64 = 16;

const TABLE_ROWS: usize = 8;

/// Which integer variables are enumerated between symbolic bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Enumerate {
    All,
    /// Those that points do not test exactly.
    Interpreted,
    /// Nor are the values of a free sort or a short word, where points will do.
    None,
}

pub enum Range {
    /// Every value of the sort.
    Sort,
    /// From the greatest of some steps to the least of others.
    Between {
        lows: Vec<usize>,
        highs: Vec<usize>,
        is_constant: bool,
    },
    Points(Vec<Source>),
}

#[derive(Clone, Copy)]
pub enum Kind {
    /// With its place in the order.
    Variable(usize),
    Closed,
    Compound(Op),
    /// A long disjunction whose cases each fix the variable at this place: the step for each of its values, by number.
    Switch(usize, usize),
}

pub struct Step {
    pub term: Term,
    pub kind: Kind,
    /// Those of a connective come in the order in which their variables are bound.
    pub args: SmallVec<[u32; 4]>,
    /// How many variables are bound before it can be evaluated.
    depth: usize,
}

pub struct Axiom {
    pub label: Label,
    pub variables: Vec<Term>,
    pub ranges: Vec<Range>,
    pub steps: Vec<Step>,
    /// The tables of the switches. At any other value the disjunction is false.
    pub switches: Vec<FxHashMap<Term, usize>>,
    pub body: usize,
    /// Whether a candidate that passes at all tuples satisfies the quantifier.
    pub is_exact: bool,
    /// Whether a variable that is tested at points stands elsewhere than in places and comparisons.
    pub has_interpreted_variable: bool,
    pub instances: u64,
    /// The tuples that its last test went through.
    pub effort: u64,
    /// The most tuples that have been instantiated all at once.
    pub exhausted: u64,
    numbers: FxHashMap<Term, usize>,
}

impl Axiom {
    pub fn new(terms: &mut Terms, formula: Term, enumerate: Enumerate) -> Self {
        let quantifier = terms.as_quantifier(formula).expect("a quantifier");
        let label = quantifier.label;
        let mut axiom = Axiom {
            label,
            variables: Vec::new(),
            ranges: Vec::new(),
            steps: Vec::new(),
            switches: Vec::new(),
            body: 0,
            is_exact: true,
            has_interpreted_variable: false,
            instances: 0,
            effort: 0,
            exhausted: 0,
            numbers: FxHashMap::default(),
        };
        let body = quantifier.body;
        let disjuncts = terms.disjuncts(body);
        let guards = Guards::new(terms, body);
        let usages = usages(terms, body, &quantifier.variables, enumerate);
        let mut open = quantifier.variables.to_vec();
        while !open.is_empty() {
            open.sort_by_cached_key(|&variable| {
                std::cmp::Reverse(binding_priority(terms, &disjuncts, &axiom.variables, variable))
            });
            let enumerated = (0..open.len()).find_map(|position| {
                let Some(usage) = usages.get(&open[position]) else { return Some((position, Range::Sort)) };
                let wanted = enumerate == Enumerate::All || enumerate == Enumerate::Interpreted && usage.is_interpreted;
                Some((position, axiom.between(terms, &guards, open[position], &open, wanted, usage.is_interpreted)?))
            });
            let (position, range) = enumerated.unwrap_or_else(|| {
                let usage = &usages[&open[0]];
                axiom.is_exact &= !usage.is_interpreted && usage.partners.is_empty();
                axiom.has_interpreted_variable |= usage.is_interpreted;
                (0, Range::Points(usage.sources.clone()))
            });
            axiom.variables.push(open.remove(position));
            axiom.ranges.push(range);
        }
        axiom.body = axiom.step(terms, body);
        axiom
    }

    fn between(
        &mut self,
        terms: &mut Terms,
        guards: &Guards,
        variable: Term,
        open: &[Term],
        takes_symbolic: bool,
        is_interpreted: bool,
    ) -> Option<Range> {
        if terms.sort(variable) != Sort::INT {
            return None;
        }
        let [lows, highs] = [Side::Low, Side::High].map(|side| guards.bounds(terms, variable, side, open));
        let pairs = lows.iter().flat_map(|&low| highs.iter().map(move |&high| (low, high)));
        let lengths: Vec<_> = pairs.map(|(low, high)| terms.difference(high, low)).collect();
        let constant = lengths.iter().filter(|length| length.monomials.is_empty()).map(|length| &length.constant).min();
        let limit = if takes_symbolic || is_interpreted { ENUMERATION_LIMIT } else { SHORT_RANGE };
        let is_constant = constant.is_some_and(|length| *length < Number::from(limit));
        let is_symbolic = takes_symbolic && lengths.iter().any(|length| !length.monomials.is_empty());
        if !is_constant && !is_symbolic {
            return None;
        }
        let [lows, highs] =
            [lows, highs].map(|bounds| bounds.into_iter().map(|bound| self.step(terms, bound)).collect());
        Some(Range::Between { lows, highs, is_constant })
    }

    fn step(&mut self, terms: &mut Terms, term: Term) -> usize {
        if let Some(&number) = self.numbers.get(&term) {
            return number;
        }
        let mut step = Step { term, kind: Kind::Closed, args: SmallVec::new(), depth: 0 };
        if let Some(position) = self.variables.iter().position(|&variable| variable == term) {
            step.kind = Kind::Variable(position);
            step.depth = position + 1;
        } else if let Some((position, cases)) = self.cases(terms, term) {
            let cases = cases.into_iter().map(|(value, case)| (value, self.step(terms, case))).collect();
            step.kind = Kind::Switch(position, self.switches.len());
            step.depth = position + 1;
            self.switches.push(cases);
        } else if !terms.is_closed(term) {
            let op = terms.op(term);
            step.kind = Kind::Compound(op);
            step.depth = self.variables.len();
            if terms.bound_variables(term).is_empty() {
                step.args =
                    terms.owned_args(term).into_iter().map(|arg| deeper(|| self.step(terms, arg)) as u32).collect();
                step.depth = step.args.iter().map(|&arg| self.steps[arg as usize].depth).max().unwrap_or(0);
            }
            if matches!(op, Op::And | Op::Or) {
                step.args.sort_by_key(|&arg| self.steps[arg as usize].depth);
            }
        }
        self.steps.push(step);
        self.numbers.insert(term, self.steps.len() - 1);
        self.steps.len() - 1
    }

    /// If `term` is a table written as a disjunction: its first variable, and what is left of it at each value.
    fn cases(&self, terms: &mut Terms, term: Term) -> Option<(usize, Vec<(Term, Term)>)> {
        if terms.op(term) != Op::Or || terms.args(term).len() < TABLE_ROWS {
            return None;
        }
        let position = self.variables.iter().position(|variable| terms.free_variables(term).contains(variable))?;
        let mut groups = IndexMap::<Term, Args, FxBuildHasher>::default();
        for row in terms.owned_args(term) {
            let mut parts = if terms.op(row) == Op::And { terms.owned_args(row) } else { Args::from_slice(&[row]) };
            let fixed = |part: Term| match (terms.op(part), terms.args(part)) {
                (Op::Eq, &[a, b]) if a == self.variables[position] && terms.is_value(b) => Some(b),
                (Op::Eq, &[a, b]) if b == self.variables[position] && terms.is_value(a) => Some(a),
                _ => None,
            };
            let (at, value) = parts.iter().enumerate().find_map(|(at, &part)| Some((at, fixed(part)?)))?;
            parts.remove(at);
            groups.entry(value).or_default().push(terms.and(&parts));
        }
        Some((position, groups.into_iter().map(|(value, rows)| (value, terms.or(&rows))).collect()))
    }

    /// The variables that are tested at points.
    pub fn projected_variables(&self) -> impl Iterator<Item = Term> {
        let ranged = self.variables.iter().zip(&self.ranges);
        ranged.filter_map(|(&variable, range)| matches!(range, Range::Points(_)).then_some(variable))
    }

    pub fn sources(&self) -> impl Iterator<Item = Source> {
        self.ranges
            .iter()
            .flat_map(|range| if let Range::Points(sources) = range { &sources[..] } else { &[] })
            .copied()
    }

    /// The closed terms whose values a test reads.
    pub fn closed_terms(&self) -> impl Iterator<Item = Term> {
        let steps = self.steps.iter().filter(|step| matches!(step.kind, Kind::Closed)).map(|step| step.term);
        steps.chain(self.sources().filter_map(Source::term))
    }

    /// The strict lower bounds of the real arguments.
    pub fn openings(&self, terms: &mut Terms) -> Vec<Term> {
        let mut openings = Vec::new();
        for range in &self.ranges {
            let Range::Points(sources) = range else { continue };
            for &source in sources {
                let Source::Above(bound) = source else { continue };
                openings.push(bound);
                openings.extend(sources.iter().filter_map(|&other| match other {
                    Source::Shifted { offset, is_mirrored: false, .. } => Some(plus(terms, bound, offset)),
                    _ => None,
                }));
            }
        }
        openings
    }
}

/// How `body` uses `variable`, unless that is to take every value of its sort.
pub fn usage_if_projected(terms: &mut Terms, body: Term, variable: Term, enumerate: Enumerate) -> Option<Usage> {
    let sort = terms.sort(variable);
    let suits: fn(&Usage) -> bool = match terms.size(sort) {
        Size::OfFreeSorts | Size::Finite(..=ENUMERATION_LIMIT) if enumerate != Enumerate::None => return None,
        Size::OfFreeSorts if terms.is_free_sort(sort) => Usage::is_only_in_places,
        Size::OfFreeSorts | Size::Finite(..=SHORT_RANGE) => return None,
        Size::Finite(..=ENUMERATION_LIMIT) if terms.width(sort).is_none() => return None,
        Size::Finite(..=ENUMERATION_LIMIT) => |usage| !usage.is_interpreted,
        _ => |_| true,
    };
    Some(Usage::of(terms, body, variable)).filter(suits)
}

fn usages(terms: &mut Terms, body: Term, variables: &[Term], enumerate: Enumerate) -> FxHashMap<Term, Usage> {
    let usage = |&variable: &Term| Some((variable, usage_if_projected(terms, body, variable, enumerate)?));
    let mut usages = variables.iter().filter_map(usage).collect();
    share_sources(terms, variables, &mut usages);
    usages
}

/// Favours the variable that lets most disjuncts be evaluated soon, since a true one skips all tuples below.
pub fn binding_priority(terms: &Terms, disjuncts: &[Term], bound: &[Term], variable: Term) -> u64 {
    let weight = |&disjunct: &Term| {
        let free = terms.free_variables(disjunct);
        let missing = free.iter().filter(|other| !bound.contains(other)).count().min(10);
        // An equation is seldom true, and a comparison half the time at best.
        let shift = 3 * missing
            + if terms.op(disjunct) == Op::Eq || terms.op(terms.strip_not(disjunct).0) == Op::Le { 4 } else { 0 };
        if free.contains(&variable) { (1 << 40) >> shift } else { 0 }
    };
    disjuncts.iter().map(weight).sum()
}
