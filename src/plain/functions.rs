//! Constants and functions.
//!
//! One with a body has two definitions: its value, and that its body `passes` its checks. A recursive call that does not
//! go down has an unspecified value and does not pass. So the definitions have a solution whatever the program says, and
//! no proof of termination is relied on. What a function promises is assumed of each call, and is no axiom.

use std::mem;

use rustc_hash::FxHashSet;

use super::paths::Checks;
use super::script::Meaning;
use super::text::{TRUE, Term, Variable, apply, forall, implies, list, names};
use super::{Generator, Values};
use crate::program::{CheckKind, Clause, ConstId, Expr, FunctionId, Item, LocalId, Span, Type, Var};

/// The parameters and the result of a function or constant, with what its body gives.
struct Definition {
    parameters: Vec<Variable>,
    sort: String,
    value: Term,
    passes: Term,
}

/// Recursive functions that go into one command, with the folds that call them.
#[derive(Default)]
pub struct Group {
    /// Those whose bodies are still to be read, with their type arguments.
    unread: Vec<(FunctionId, Vec<Type>)>,
    /// Until that command, only the group's own definitions can mention these.
    pub symbols: FxHashSet<Term>,
    /// Each is a heading and a body.
    pub definitions: Vec<(String, Term)>,
}

impl Generator<'_> {
    pub(super) fn read_constant(&mut self, id: ConstId) -> Term {
        let (constant, item) = (&self.program[id], Item::Const(id));
        if self.script.find(&Meaning::Value(item, Vec::new())).is_none() {
            match &constant.value {
                Some(value) => self.define(item, &[], &[], value),
                None => self.declare_unknown(item, &[], &[], &constant.ty),
            }
        }
        let (value, passes) = self.symbols(item, &[]);
        if constant.value.is_some() {
            self.assume(passes);
        }
        value
    }

    pub(super) fn call_function(&mut self, id: FunctionId, types: &[Type], arguments: &[Term], span: Span) -> Term {
        let (function, item) = (&self.program[id], Item::Function(id));
        for (&parameter, argument) in function.parameters.iter().zip(arguments) {
            let declared = function.locals[parameter].ty.substitute(&function.generics, types);
            if self.is_declared_finite(&declared) {
                self.assume_finite(argument, &declared);
            }
        }
        if self.checks != Checks::Ignored {
            return self.make_call(id, types, arguments, span);
        }
        // Nothing says that this call is allowed, so what it would tell is known only if it is.
        self.unchecked(|this| {
            let ((), is_allowed) = this.apart(|this| {
                this.inside(item, types, bind(&function.parameters, arguments), |this| {
                    let are_values = this.are_valid(&function.parameters);
                    this.assume(are_values);
                    this.assume_clauses(&function.requires);
                })
            });
            let (value, told) = this.apart(|this| this.make_call(id, types, arguments, span));
            this.assume(implies(&is_allowed, &told));
            value
        })
    }

    fn make_call(&mut self, id: FunctionId, types: &[Type], arguments: &[Term], span: Span) -> Term {
        let (function, item) = (&self.program[id], Item::Function(id));
        let (is_recursive, guess) = (self.are_partners(self.frame.item, item), &function.guess);
        let result = function.result.substitute(&function.generics, types);
        let mut values = bind(&function.parameters, arguments);
        let (written, guessed) = self.inside(item, types, values.clone(), |this| {
            this.check_requires(&function.requires, span);
            let written = this.unchecked(|this| this.measures(function.decreases.as_ref()));
            (written, if is_recursive { this.guessed_measures(&guess.measures()) } else { Vec::new() })
        });
        self.introduce(id, types);
        let (symbol, passes) = self.symbols(item, types);
        let call = apply(&symbol, arguments);
        let mut value = call.clone();
        if is_recursive {
            let mut goes_down = self.goes_down(&self.frame.measures.clone(), &written);
            if !self.frame.measures.is_empty() && !written.is_empty() {
                self.check(CheckKind::Termination, span, goes_down.clone());
            }
            // Unless all partners have a `decreases`, the definition goes by the guess.
            if guess.is_needed() {
                goes_down = self.goes_down(&self.frame.guessed.clone(), &guessed);
                self.check_guess(guess, span, goes_down.clone());
            }
            if !guess.is_open() {
                value = format!("(ite {goes_down} {call} {})", self.constant("unspecified", &result));
            }
        }
        if function.body.is_some() {
            // The callee's own unit proves this, and its promises, under the `requires` that were just checked.
            self.assume(apply(&passes, arguments));
        }
        if function.recursion.is_some() || result.has_nat() {
            // All but a `nat` follows from the definition, but only by induction.
            let is_valid = self.valid(&call, &result);
            self.assume(is_valid);
        }
        if let Some(local) = function.result_local {
            values.insert(Var::Local(local), call);
            self.inside(item, types, values, |this| this.unchecked(|this| this.assume_clauses(&function.ensures)));
        }
        value
    }

    /// That each clause holds is the caller's check. The checks inside the clauses are the callee's.
    pub(super) fn check_requires(&mut self, clauses: &[Clause], call: Span) {
        for clause in clauses {
            let holds = self.unchecked(|this| this.value(&clause.condition));
            self.check(CheckKind::Precondition, call, holds);
        }
    }

    /// The symbols for the item's value, and for that its body passes its checks.
    fn symbols(&mut self, item: Item, types: &[Type]) -> (Term, Term) {
        let name = self.program.name(item);
        let value = self.script.symbol(Meaning::Value(item, types.to_vec()), name);
        (value, self.script.symbol(Meaning::Passes(item, types.to_vec()), &format!("{name}.passes")))
    }

    /// Writes the function down, once for each list of type arguments.
    fn introduce(&mut self, id: FunctionId, types: &[Type]) {
        let (function, item) = (&self.program[id], Item::Function(id));
        if self.script.find(&Meaning::Value(item, types.to_vec())).is_some() {
            return;
        }
        let (symbol, passes) = self.symbols(item, types);
        match &function.body {
            None => self.declare_unknown(item, types, &function.parameters, &function.result),
            Some(_) if self.is_opaque(id) => {
                let (parameters, sort) = self.heading(item, types, &function.parameters, &function.result);
                self.script.declare(&symbol, &parameters, &sort);
                self.script.declare(&passes, &parameters, "Bool");
            }
            // This call stands in a partner's definition, which this one must join.
            Some(_) if self.group.is_some() && self.are_partners(self.frame.item, item) => self.join_group(id, types),
            Some(_) if function.recursion.is_some() => self.define_with_partners(id, types),
            Some(body) => self.define(item, types, &function.parameters, body),
        }
    }

    /// A function without a measure is not its definition. Nor is one in its own proof and its partners', unless they have
    /// an `ensures` to show.
    fn is_opaque(&self, id: FunctionId) -> bool {
        let promises = |item: &Item| matches!(*item, Item::Function(own) if !self.program[own].ensures.is_empty());
        self.program[id].guess.is_open()
            || self.are_partners(self.unit, Item::Function(id))
                && !self.program.partners(self.unit).iter().any(promises)
    }

    fn heading(&mut self, item: Item, types: &[Type], locals: &[LocalId], result: &Type) -> (Vec<Variable>, String) {
        self.inside(item, types, Values::new(), |this| {
            let parameters = this.unchecked(|this| locals.iter().map(|&local| this.bound_variable(local)).collect());
            (parameters, this.sort(&this.resolve(result)))
        })
    }

    /// Only the axioms say more of it than that it gives values of its type.
    fn declare_unknown(&mut self, item: Item, types: &[Type], locals: &[LocalId], result: &Type) {
        let (symbol, _) = self.symbols(item, types);
        let (parameters, sort) = self.heading(item, types, locals, result);
        self.script.declare(&symbol, &parameters, &sort);
        let value = apply(&symbol, &names(&parameters));
        let is_valid = self.inside(item, types, Values::new(), |this| this.valid(&value, &this.resolve(result)));
        if is_valid != TRUE {
            self.script.describe(&forall(&parameters, &is_valid));
        }
    }

    fn define(&mut self, item: Item, types: &[Type], locals: &[LocalId], body: &Expr) {
        // It cannot call any recursive functions that are being defined around it, so it is no part of them.
        let outer = self.group.take();
        let Definition { parameters, sort, value, passes } = self.read_body(item, types, locals, body);
        self.group = outer;
        let symbols = self.symbols(item, types);
        self.script.define(&symbols.0, &parameters, &sort, &value);
        self.script.define(&symbols.1, &parameters, "Bool", &passes);
    }

    fn join_group(&mut self, id: FunctionId, types: &[Type]) {
        let (value, passes) = self.symbols(Item::Function(id), types);
        self.group().symbols.extend([value, passes]);
        self.group().unread.push((id, types.to_vec()));
    }

    fn group(&mut self) -> &mut Group {
        self.group.as_mut().expect("recursive functions are being defined")
    }

    fn define_with_partners(&mut self, id: FunctionId, types: &[Type]) {
        let outer = self.group.replace(Group::default());
        self.join_group(id, types);
        while let Some((id, types)) = self.group().unread.pop() {
            let (function, item) = (&self.program[id], Item::Function(id));
            let body = function.body.as_ref().expect("a recursive function has a body");
            let Definition { parameters, sort, value, passes } =
                self.read_body(item, &types, &function.parameters, body);
            let (symbols, parameters) = (self.symbols(item, &types), list(&parameters));
            self.group().definitions.push((format!("{} {parameters} {sort}", symbols.0), value));
            self.group().definitions.push((format!("{} {parameters} Bool", symbols.1), passes));
        }
        let definitions = mem::take(&mut self.group().definitions);
        self.group = outer;
        self.script.define_together(definitions);
    }

    fn read_body(&mut self, item: Item, types: &[Type], locals: &[LocalId], body: &Expr) -> Definition {
        let (parameters, sort) = self.heading(item, types, locals, &body.ty);
        let outer = mem::replace(&mut self.bound, parameters.clone());
        let (value, passes) = self.inside(item, types, bind(locals, &names(&parameters)), |this| {
            this.unchecked(|this| {
                if let Item::Function(id) = item {
                    // Its checks are assumed at each call.
                    (this.frame.measures, _) = this.apart(|this| this.measures(this.program[id].decreases.as_ref()));
                    (this.frame.guessed, _) =
                        this.apart(|this| this.guessed_measures(&this.program[id].guess.measures()));
                }
                this.apart(|this| this.value(body))
            })
        });
        self.bound = outer;
        Definition { parameters, sort, value, passes }
    }
}

pub fn bind(locals: &[LocalId], values: &[Term]) -> Values {
    locals.iter().map(|&local| Var::Local(local)).zip(values.iter().cloned()).collect()
}
