//! Sort inference (Claessen and Sörensson, 2003): the finest sorts under which the formulas are still well sorted.
//!
//! Every argument position and result of a function, and every variable, starts as a subsort of its own. Two are united
//! when a term of one stands in a position of the other, or when an equation compares them. Whatever a theory operator
//! touches is united with the whole sort.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Func, Op, Sort, Term, Terms};

/// Comparable only until more formulas are added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subsort(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Argument(Func, usize),
    Result(Func),
    /// A variable, whichever binders bind it, or a conditional.
    Term(Term),
    Theory(Sort),
}

#[derive(Default)]
pub struct Subsorts {
    places: FxHashMap<Place, u32>,
    leaders: Vec<u32>,
    seen: FxHashSet<Term>,
}

impl Subsorts {
    /// Takes in a formula and the definitions it calls. Returns how many terms were new.
    pub fn add(&mut self, terms: &Terms, formula: Term) -> usize {
        let before = self.seen.len();
        let mut stack = vec![formula];
        while let Some(term) = stack.pop() {
            if !self.seen.insert(term) {
                continue;
            }
            let args = terms.args(term);
            stack.extend(args);
            match terms.op(term) {
                Op::Call(func) => {
                    let definition = terms.definition(func);
                    for actuals in [args].into_iter().chain(definition.map(|definition| &definition.params[..])) {
                        for (position, &arg) in actuals.iter().enumerate() {
                            self.unite(terms, arg, Place::Argument(func, position));
                        }
                    }
                    if let Some(definition) = definition {
                        self.unite(terms, definition.body, Place::Result(func));
                        stack.push(definition.body);
                    }
                }
                Op::Eq | Op::Distinct => args.iter().for_each(|&arg| self.unite(terms, arg, place(terms, args[0]))),
                Op::Ite => args[1..].iter().for_each(|&arg| self.unite(terms, arg, Place::Term(term))),
                Op::Forall(..) | Op::Pattern => {}
                _ => args.iter().for_each(|&arg| self.unite(terms, arg, Place::Theory(terms.sort(arg)))),
            }
        }
        self.seen.len() - before
    }

    /// Of a variable or any other term, also one that was built later from the same symbols.
    pub fn of(&mut self, terms: &Terms, mut term: Term) -> Subsort {
        while terms.op(term) == Op::Ite {
            term = terms.arg(term, 1);
        }
        Subsort(self.leader(place(terms, term)))
    }

    fn unite(&mut self, terms: &Terms, term: Term, other: Place) {
        if terms.sort(term) != Sort::BOOL {
            let (a, b) = (self.leader(place(terms, term)), self.leader(other));
            self.leaders[a.max(b) as usize] = a.min(b);
        }
    }

    fn leader(&mut self, place: Place) -> u32 {
        let mut at = *self.places.entry(place).or_insert_with(|| {
            self.leaders.push(self.leaders.len() as u32);
            self.leaders.len() as u32 - 1
        });
        while self.leaders[at as usize] != at {
            self.leaders[at as usize] = self.leaders[self.leaders[at as usize] as usize];
            at = self.leaders[at as usize];
        }
        at
    }
}

fn place(terms: &Terms, term: Term) -> Place {
    match terms.op(term) {
        Op::Call(func) => Place::Result(func),
        Op::Var(_) | Op::Ite => Place::Term(term),
        _ => Place::Theory(terms.sort(term)),
    }
}
