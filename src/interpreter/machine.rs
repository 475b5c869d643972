//! The state of a run: globals, frames, choices made and work done.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::record::Recorder;
use super::show::Printer;
use super::sweep::{Moving, Sweeps};
use super::termination::Measure;
use super::{Binding, ChoiceKey, Chosen, Oracle, Outcome, Scenario, Scope, Shown, Value, Within, read_value};
use crate::budget::{Budget, Stop};
use crate::program::{
    AbstractId, Expr, FunctionId, Local, LocalId, Program, RecursionGroup, Type, Var, free_variables,
};
use crate::syntax::Span;

/// The error is how the run ends.
pub type Eval<T> = Result<T, Outcome>;

/// Calls may nest this deep. The stack grows on the heap, and has to be given back within the timeout.
const DEEPEST_CALLS: u32 = 120_000;
/// Evaluating one node takes about this many ticks.
const NODE_TICKS: u64 = 2;

pub struct Machine<'a> {
    pub program: &'a Program,
    pub scenario: &'a Scenario,
    pub oracle: &'a mut dyn Oracle,
    pub budget: &'a mut Budget,
    pub printer: Printer<'a>,
    pub recorder: Recorder,
    pub globals: Vec<Slot>,
    /// The constants evaluated so far.
    pub constants: Vec<Option<Value>>,
    /// Results of recursive functions.
    pub remembered: BTreeMap<(FunctionId, Vec<Type>, Vec<Value>), Value>,
    /// Whether a call of each function can fail a check, where known.
    pub fallible: Vec<Option<bool>>,
    pub sweeps: Sweeps,
    pub work: u64,
    /// Past this much work, the outermost sweep is given up.
    pub give_up_at: u64,
    /// The answer is not worth asking the oracle.
    pub is_glancing: bool,
    pub context: Vec<Within>,
    pub open_calls: u32,
    pub depth: u32,
    pub solver_assisted: BTreeSet<Span>,
    /// For each arbitrary value, whether it has been read.
    pub read: Vec<bool>,
    pub choices: Vec<Binding>,
    /// The scenario's recorded choices that are still unused, by name, the next one last.
    pub recorded: BTreeMap<&'a str, Vec<&'a str>>,
}

#[derive(Clone, Debug)]
pub struct Slot {
    pub content: Moving,
    /// For an arbitrary value, its index in `Machine::read`.
    pub origin: Option<usize>,
}

/// The variables of one item in one call.
pub struct Frame<'f> {
    pub locals: &'f [Local],
    pub generics: &'f [AbstractId],
    pub type_arguments: Vec<Type>,
    pub slots: Vec<Slot>,
    /// What may change, as it was on entry.
    pub old: Vec<(Var, Slot)>,
    pub in_old: bool,
    /// The free variables of a closure.
    pub captured: Option<&'f Scope>,
    /// The text of a value that was typed in, whose spans lie in no source.
    pub written: Option<&'f Arc<str>>,
    pub recursion: Option<RecursionGroup>,
    /// `decreases` on entry.
    pub measures: Vec<Measure<'f>>,
    /// In the unit's own frame, the measures of an open guess on entry.
    pub guessed: Vec<Measure<'f>>,
    /// How many recursive calls led here.
    pub recursion_depth: u32,
    pub results: &'f [LocalId],
    /// What the caller calls the arrays and maps that it passed, for explanations.
    pub aliases: Vec<(Var, String)>,
}

impl<T: Into<Moving>> From<T> for Slot {
    fn from(content: T) -> Slot {
        Slot { content: content.into(), origin: None }
    }
}

impl From<Stop> for Outcome {
    fn from(stop: Stop) -> Outcome {
        Outcome::Stopped(stop)
    }
}

pub fn reject<T>(span: Span, reason: impl Into<String>) -> Eval<T> {
    Err(Outcome::Rejected { span, reason: reason.into() })
}

impl<'f> Frame<'f> {
    pub fn new(locals: &'f [Local]) -> Frame<'f> {
        Frame {
            locals,
            generics: &[],
            type_arguments: Vec::new(),
            slots: vec![Value::Bool(false).into(); locals.len()],
            old: Vec::new(),
            in_old: false,
            captured: None,
            written: None,
            recursion: None,
            measures: Vec::new(),
            guessed: Vec::new(),
            recursion_depth: 0,
            results: &[],
            aliases: Vec::new(),
        }
    }

    /// A type of this item's text, with its type parameters filled in.
    pub fn resolve(&self, ty: &Type) -> Type {
        ty.substitute(self.generics, &self.type_arguments)
    }

    pub fn resolve_all(&self, types: &[Type]) -> Vec<Type> {
        types.iter().map(|ty| self.resolve(ty)).collect()
    }

    pub fn set(&mut self, local: LocalId, content: impl Into<Slot>) {
        self.slots[local.index()] = content.into();
    }
}

impl<'a> Machine<'a> {
    pub fn new(
        program: &'a Program,
        scenario: &'a Scenario,
        oracle: &'a mut dyn Oracle,
        budget: &'a mut Budget,
        recorder: Recorder,
    ) -> Machine<'a> {
        let mut recorded: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for (name, text) in scenario.recorded.iter().rev() {
            recorded.entry(name).or_default().push(text);
        }
        Machine {
            program,
            scenario,
            oracle,
            budget,
            printer: Printer::new(program, &scenario.world, scenario.unit),
            recorder,
            globals: vec![Value::Bool(false).into(); program.globals.len()],
            constants: vec![None; program.consts.len()],
            remembered: BTreeMap::new(),
            fallible: vec![None; program.functions.len()],
            sweeps: Sweeps::default(),
            work: 0,
            give_up_at: u64::MAX,
            is_glancing: false,
            context: Vec::new(),
            open_calls: 0,
            depth: 0,
            solver_assisted: BTreeSet::new(),
            read: Vec::new(),
            choices: Vec::new(),
            recorded,
        }
    }

    #[inline]
    pub fn spend(&mut self, nodes: usize) -> Eval<()> {
        self.work += nodes as u64;
        if self.work > self.give_up_at {
            return Err(Outcome::Undecided(Span::default()));
        }
        Ok(self.budget.spend(nodes as u64 * NODE_TICKS)?)
    }

    /// Runs the body of a callee.
    pub fn nested<T>(&mut self, body: impl FnOnce(&mut Self) -> Eval<T>) -> Eval<T> {
        if self.open_calls >= DEEPEST_CALLS {
            return Err(Stop::Memory.into());
        }
        self.open_calls += 1;
        let result = body(self);
        self.open_calls -= 1;
        result
    }

    pub fn slot<'s>(&'s self, frame: &'s Frame, var: Var) -> &'s Slot {
        match var {
            Var::Local(local) => &frame.slots[local.index()],
            Var::Global(global) => &self.globals[global.index()],
        }
    }

    pub fn slot_mut<'s>(&'s mut self, frame: &'s mut Frame, var: Var) -> &'s mut Slot {
        match var {
            Var::Local(local) => &mut frame.slots[local.index()],
            Var::Global(global) => &mut self.globals[global.index()],
        }
    }

    pub fn read_var(&mut self, frame: &Frame, var: Var) -> Moving {
        if let Some(scope) = frame.captured
            && let Some(value) = (if frame.in_old { &scope.old_values } else { &scope.values }).get(&var)
        {
            return value.clone().into();
        }
        let old = if frame.in_old { frame.old.iter().find(|(changed, _)| *changed == var) } else { None };
        let slot = old.map_or(self.slot(frame, var), |(_, slot)| slot).clone();
        self.mark_read(&slot);
        slot.content
    }

    pub fn mark_read(&mut self, slot: &Slot) {
        if let Some(origin) = slot.origin {
            self.read[origin] = true;
        }
    }

    pub fn name_and_type(&self, frame: &Frame, var: Var) -> (String, Type) {
        match var {
            Var::Local(local) => {
                let local = &frame.locals[local.index()];
                (local.name.clone(), frame.resolve(&local.ty))
            }
            Var::Global(global) => (self.program[global].name.clone(), self.program[global].ty.clone()),
        }
    }

    /// Closes expressions over the present values of their free variables.
    pub fn capture(&mut self, frame: &mut Frame, parts: &[&Expr], bound: &[LocalId]) -> Scope {
        let mut scope = Scope {
            locals: frame.locals.to_vec(),
            generics: frame.generics.to_vec(),
            type_arguments: frame.type_arguments.clone(),
            values: BTreeMap::new(),
            old_values: BTreeMap::new(),
        };
        let in_old = frame.in_old;
        for (var, _) in free_variables(parts, bound) {
            for (values, old) in [(&mut scope.old_values, true), (&mut scope.values, in_old)] {
                frame.in_old = old;
                let content = self.read_var(frame, var);
                values.insert(var, self.sweeps.pin(content));
            }
        }
        scope
    }

    /// What the scenario says of an arbitrary choice here, if anything.
    pub fn given(&mut self, site: Span, what: Chosen, name: &str, ty: &Type) -> Eval<Option<Value>> {
        let keyed = (!self.scenario.choices.is_empty())
            .then(|| self.scenario.choices.get(&ChoiceKey { context: self.context.clone(), site, what }))
            .flatten();
        let value = match (keyed, self.recorded.get_mut(name).and_then(Vec::pop)) {
            (Some(value), _) => value.clone(),
            (None, Some(text)) => match read_value(self.program, &self.scenario.world, text, ty, self.oracle) {
                Ok(value) => value,
                Err(why) => return reject(site, format!("the recorded value of `{name}` cannot be read: {why}")),
            },
            (None, None) => return Ok(None),
        };
        self.admit(&value, ty, site, name)?;
        Ok(Some(value))
    }

    /// Marks a value as arbitrary, so that it is known later whether it mattered.
    pub fn arbitrary(&mut self, value: Value) -> Slot {
        self.read.push(false);
        Slot { content: value.into(), origin: Some(self.read.len() - 1) }
    }

    pub fn note_choice(&mut self, name: &str, ty: &Type, value: Value) -> Slot {
        let choice = Binding { controlled: false, ..self.full_binding(name, &value, ty) };
        self.choices.push(choice);
        self.recorder.choice_origins.push(self.read.len());
        self.arbitrary(value)
    }

    pub fn choose(&mut self, site: Span, name: &str, ty: &Type) -> Eval<Slot> {
        let value = self.given(site, Chosen::Value, name, ty)?.unwrap_or_else(|| Value::plain(self.program, ty));
        Ok(self.note_choice(name, ty, value))
    }

    /// Chooses anew a variable that has a value, at a loop's head or after a call.
    pub fn choose_again(&mut self, frame: &Frame, site: Span, var: Var, keeps_length: bool) -> Eval<Slot> {
        let (name, ty) = self.name_and_type(frame, var);
        let present = self.slot(frame, var).content.value.clone();
        let value = self.given(site, Chosen::Var(var), &name, &ty)?.unwrap_or_else(|| present.clone());
        if keeps_length && matches!((&present, &value), (Value::Array(a), Value::Array(b)) if a.len() != b.len()) {
            return reject(site, format!("`{name}` must keep its length"));
        }
        Ok(self.note_choice(&name, &ty, value))
    }

    /// Rejects a value from outside that is not of its type.
    pub fn admit(&mut self, value: &Value, ty: &Type, site: Span, name: &str) -> Eval<()> {
        if self.scenario.world.holds(self.program, ty, value) && self.objection(value, ty, site)?.is_none() {
            return Ok(());
        }
        reject(site, format!("the value given for `{name}` is not a `{}`", self.program.type_name(ty)))
    }

    pub fn show(&self, value: &Value, ty: &Type) -> Shown {
        self.printer.show(value, ty)
    }

    pub fn binding(&self, name: &str, value: &Value, ty: &Type) -> Binding {
        Binding { name: name.into(), value: self.show(value, ty), controlled: true, matters: true }
    }

    /// For an input, a choice or a result.
    pub fn full_binding(&self, name: &str, value: &Value, ty: &Type) -> Binding {
        Binding { name: name.into(), value: self.printer.show_in_full(value, ty), controlled: true, matters: true }
    }

    /// Source text on one line, without comments, and cut short if it is long.
    pub fn quote(&self, frame: &Frame, span: Span) -> String {
        super::show::one_line(frame.written.map_or_else(|| self.program.sources.text(span), |all| &all[span.range()]))
    }
}
