//! `decreases`: evaluating measures, and saying when they go down.

use rustc_hash::FxHashMap;

use super::Executor;
use super::executor::Step;
use crate::logic::{Args, Definition, Func, Op, Sort, Term, deeper};
use crate::program::{CheckKind, Decreases, Expr, Type};
use crate::syntax::Span;

impl<'a> Executor<'a> {
    pub(super) fn measures(&mut self, clause: Option<&'a Decreases>) -> Step<Vec<(Type, Term)>> {
        let measure = |expr: &'a Expr| Ok((self.resolve(&expr.ty), self.scalar(expr)?));
        clause.into_iter().flat_map(|clause| &clause.measures).map(measure).collect()
    }

    /// The check of a recursive call whose callee has these measures. Returns its condition.
    pub(super) fn check_recursion(&mut self, measures: &[(Type, Term)], span: Span) -> Term {
        if measures.is_empty() || self.frame.measures.is_empty() {
            return Term::TRUE;
        }
        let goes_down = self.goes_down(&self.frame.measures.clone(), measures);
        self.check(CheckKind::Termination, span, goes_down);
        goes_down
    }

    /// Lexicographically, as far as the shorter list goes.
    pub(super) fn goes_down(&mut self, before: &[(Type, Term)], after: &[(Type, Term)]) -> Term {
        let mut rest_goes_down = Term::FALSE;
        for ((old_type, old), (new_type, new)) in before.iter().zip(after).rev() {
            let (mut ty, mut old, mut new) = (old_type, *old, *new);
            if ty.is_integer() && ty != new_type {
                (old, new, ty) = (self.encoder.widen(ty, old), self.encoder.widen(new_type, new), &Type::Int);
            }
            let is_lower = if ty.is_integer() {
                let zero = self.encoder.number(ty, 0);
                let conditions = [self.encoder.at_most(ty, zero, old), self.encoder.less(ty, new, old)];
                self.encoder.terms.and(&conditions)
            } else {
                self.proper_part(new, old, &mut FxHashMap::default())
            };
            let terms = &mut self.encoder.terms;
            let is_same = if terms.sort(old) == terms.sort(new) { terms.eq(old, new) } else { Term::FALSE };
            let later = terms.and(&[is_same, rest_goes_down]);
            rest_goes_down = terms.or(&[is_lower, later]);
        }
        rest_goes_down
    }

    /// That one enum value lies inside another. Where it was read from the other, no recursion is needed to say so.
    pub(super) fn proper_part(&mut self, part: Term, whole: Term, known: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&condition) = known.get(&part) {
            return condition;
        }
        let terms = &mut self.encoder.terms;
        let (mut above, mut fields) = (part, Vec::new());
        while let (Op::Field(constructor, _), false) = (terms.op(above), above == whole) {
            above = terms.arg(above, 0);
            fields.push(terms.is(constructor, above));
        }
        let condition = if part == whole {
            Term::FALSE
        } else if above == whole {
            terms.and(&fields)
        } else if let (Op::Ite, &[condition, then, otherwise]) = (terms.op(part), terms.args(part)) {
            let [then, otherwise] = [then, otherwise].map(|part| deeper(|| self.proper_part(part, whole, known)));
            self.encoder.terms.ite(condition, then, otherwise)
        } else {
            let sorts = (terms.sort(part), terms.sort(whole));
            let func = self.part_symbol(sorts);
            self.encoder.terms.call(func, &[part, whole])
        };
        known.insert(part, condition);
        condition
    }

    fn part_symbol(&mut self, sorts: (Sort, Sort)) -> Func {
        if let Some(&func) = self.functions.parts.get(&sorts) {
            return func;
        }
        let terms = &mut self.encoder.terms;
        let func = terms.declare("is_inside", &[sorts.0, sorts.1], Sort::BOOL);
        self.functions.parts.insert(sorts, func);
        let (part, whole) = (terms.variable("part", sorts.0), terms.variable("whole", sorts.1));
        let mut cases = Args::new();
        let constructors = terms.constructors(sorts.1).to_vec();
        for constructor in constructors {
            for at in 0..self.encoder.terms.fields(constructor).len() {
                let field = self.encoder.terms.field(constructor, at as u32, whole);
                let sort = self.encoder.terms.sort(field);
                if self.encoder.terms.constructors(sort).is_empty() {
                    continue;
                }
                let further = deeper(|| self.part_symbol((sorts.0, sort)));
                let terms = &mut self.encoder.terms;
                let is_field = if sort == sorts.0 { terms.eq(part, field) } else { Term::FALSE };
                let places = [is_field, terms.call(further, &[part, field])];
                let conditions = [terms.is(constructor, whole), terms.or(&places)];
                cases.push(terms.and(&conditions));
            }
        }
        let body = self.encoder.terms.or(&cases);
        self.encoder.terms.define(func, Definition { params: vec![part, whole], body });
        func
    }
}
