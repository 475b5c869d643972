//! Whole runs: from a scenario to the unit's entry, and from its end to a [`Run`].

use std::collections::BTreeSet;

use dashu_int::IBig;

use super::calls::changeable;
use super::execute::local_vars;
use super::machine::{Eval, Frame, Machine};
use super::record::Recorder;
use super::{ActionCall, Binding, MapValue, Mode, Oracle, Outcome, Run, Scenario, StepKind, Value, Within};
use crate::budget::Budget;
use crate::program::{
    AbstractId, CheckKind, FunctionId, GlobalId, Item, LocalId, LocalKind, Mentions, Program, System, Type, Var,
};

/// Runs a scenario to its end, its first failed check, or its goal.
pub fn replay(program: &Program, scenario: &Scenario, oracle: &mut dyn Oracle, budget: &mut Budget) -> Run {
    run_with(program, scenario, oracle, budget, Recorder::from_start())
}

/// Like [`replay`], but quicker where the run comes to its end: it has no steps then.
#[cfg(feature = "cli")]
pub fn run(program: &Program, scenario: &Scenario, oracle: &mut dyn Oracle, budget: &mut Budget) -> Run {
    run_with(program, scenario, oracle, budget, Recorder::default())
}

fn run_with(
    program: &Program,
    scenario: &Scenario,
    oracle: &mut dyn Oracle,
    budget: &mut Budget,
    recorder: Recorder,
) -> Run {
    let mentions = program.mentions(scenario.unit);
    let mut type_names = UniqueNames::default();
    let domain = |&id: &AbstractId| (type_names.take(&program[id].name), scenario.world.size(id));
    let mut run = Run {
        outcome: Outcome::Finished,
        mode: scenario.mode,
        depth: 0,
        domains: mentions.abstracts.iter().map(domain).collect(),
        length: IBig::ZERO,
        solver_assisted: BTreeSet::new(),
        constants: Vec::new(),
        inputs: Vec::new(),
        actions: Vec::new(),
        choices: Vec::new(),
        steps: Vec::new(),
        results: Vec::new(),
    };
    let mut machine = Machine::new(program, scenario, oracle, budget, recorder);
    let mut globals = Vec::new();
    if let Err(outcome) = machine.run_unit(&mentions, &mut run, &mut globals) {
        run.outcome = outcome;
    }
    let Machine { recorder, read, mut choices, depth, solver_assisted, .. } = machine;
    if !matches!(run.outcome, Outcome::Finished | Outcome::Stopped(_))
        && let Some(second) = recorder.for_second_run()
    {
        return run_with(program, scenario, oracle, budget, second);
    }
    for (choice, &origin) in choices.iter_mut().zip(&recorder.choice_origins) {
        choice.matters = read[origin];
    }
    // The globals were the first arbitrary values.
    run.inputs.extend(globals.into_iter().zip(&read).map(|(global, &matters)| Binding { matters, ..global }));
    for bindings in [&mut run.constants, &mut run.inputs] {
        let mut names = UniqueNames::default();
        bindings.iter_mut().for_each(|binding| binding.name = names.take(&binding.name));
    }
    Run { depth, solver_assisted, choices, steps: recorder.finish(&read), ..run }
}

/// Tells apart inputs of one name, such as a parameter and the global that it hides: the later one gets a prime.
#[derive(Default)]
pub struct UniqueNames(BTreeSet<String>);

impl UniqueNames {
    pub fn take(&mut self, name: &str) -> String {
        let mut name = name.to_owned();
        while !self.0.insert(name.clone()) {
            name.push('\'');
        }
        name
    }
}

/// A unit's type parameters and parameters.
pub fn signature(program: &Program, unit: Item) -> (&[AbstractId], &[LocalId]) {
    match unit {
        Item::Function(id) => (&program[id].generics, &program[id].parameters),
        Item::Procedure(id) => (&program[id].generics, &program[id].parameters),
        _ => (&[], &[]),
    }
}

/// The globals that are inputs of a unit, or a system's variables.
pub fn state(program: &Program, unit: Item, mentions: &Mentions) -> Vec<GlobalId> {
    let global = |item: &Item| if let Item::Global(id) = item { Some(*id) } else { None };
    match unit {
        Item::System(id) => program[id].variables.clone(),
        _ => mentions.items.iter().filter_map(global).collect(),
    }
}

/// `f`, or `f<int, Node>` for an instance of a generic function.
pub fn instance_name(program: &Program, function: FunctionId, type_arguments: &[Type]) -> String {
    let names: Vec<String> = type_arguments.iter().map(|ty| program.type_name(ty)).collect();
    let name = &program[function].name;
    if names.is_empty() { name.clone() } else { format!("{name}<{}>", names.join(", ")) }
}

/// The type of the map that gives a function its meaning.
pub fn meaning_type(program: &Program, function: FunctionId, type_arguments: &[Type]) -> Type {
    let function = &program[function];
    let keys = function.parameters.iter().map(|&parameter| function.locals[parameter].ty.erased()).collect();
    Type::map(keys, function.result.clone()).substitute(&function.generics, type_arguments)
}

impl Machine<'_> {
    fn run_unit(&mut self, mentions: &Mentions, run: &mut Run, globals: &mut Vec<Binding>) -> Eval<()> {
        let (program, unit) = (self.program, self.scenario.unit);
        self.take_world(mentions, run)?;
        for id in state(program, unit, mentions) {
            let global = &program[id];
            let value = self.take_input(self.scenario.globals.get(&id), &global.ty, &global.name, run)?;
            globals.push(Binding { controlled: false, ..self.full_binding(&global.name, &value, &global.ty) });
            self.globals[id.index()] = self.arbitrary(value);
        }
        let (generics, parameters) = signature(program, unit);
        let locals = program.locals(unit);
        let mut frame = Frame::new(&locals.0);
        frame.generics = generics;
        frame.type_arguments = match &self.scenario.type_arguments[..] {
            [] => generics.iter().copied().map(Type::Abstract).collect(),
            given => given.to_vec(),
        };
        let mut arguments = Vec::new();
        for (at, &parameter) in parameters.iter().enumerate() {
            let (name, ty) = self.name_and_type(&frame, Var::Local(parameter));
            arguments.push(self.take_input(self.scenario.arguments.get(at), &ty, &name, run)?);
            let controlled = locals[parameter].kind != LocalKind::UncontrolledParameter;
            run.inputs.push(Binding { controlled, ..self.full_binding(&name, &arguments[at], &ty) });
        }
        self.take_axioms()?;
        match unit {
            Item::Procedure(id) => {
                let procedure = &program[id];
                frame = self.procedure_frame(procedure, frame.type_arguments, arguments);
                self.assume_all(&mut frame, &procedure.requires, "requires")?;
                self.take_measures(&mut frame, procedure.decreases.as_ref())?;
                self.take_guess(&mut frame, &procedure.guess)?;
                self.run_body(&mut frame, procedure)?;
                for var in local_vars(&procedure.results).into_iter().chain(changeable(procedure)) {
                    let (name, ty) = self.name_and_type(&frame, var);
                    run.results.push(self.full_binding(&name, &self.slot(&frame, var).content.value, &ty));
                }
            }
            Item::Function(id) => {
                let function = &program[id];
                frame.recursion = function.recursion;
                parameters.iter().zip(arguments).for_each(|(&parameter, argument)| frame.set(parameter, argument));
                self.assume_all(&mut frame, &function.requires, "requires")?;
                self.take_measures(&mut frame, function.decreases.as_ref())?;
                self.take_guess(&mut frame, &function.guess)?;
                if let Some(body) = &function.body {
                    let result = self.eval_body(&mut frame, function, body)?.value;
                    run.results.push(self.full_binding("result", &result, &frame.resolve(&function.result)));
                }
            }
            Item::System(id) => self.run_system(&mut frame, &program[id], run)?,
            Item::Axiom(id) => _ = self.holds(&mut frame, &program[id].condition)?,
            Item::Const(id) => _ = self.constant(id)?,
            Item::Abstract(_) | Item::Data(_) | Item::Global(_) => {}
        }
        Ok(())
    }

    fn take_input(&mut self, given: Option<&Value>, ty: &Type, name: &str, run: &mut Run) -> Eval<Value> {
        let value = given.cloned().unwrap_or_else(|| Value::plain(self.program, ty));
        self.admit(&value, ty, self.program.span(self.scenario.unit), name)?;
        run.length += value.array_length();
        Ok(value)
    }

    fn take_world(&mut self, mentions: &Mentions, run: &mut Run) -> Eval<()> {
        let (program, world) = (self.program, &self.scenario.world);
        for &item in &mentions.items {
            match item {
                Item::Const(id) if program[id].value.is_none() => {
                    let constant = &program[id];
                    let value = self.take_input(world.constants.get(&id), &constant.ty, &constant.name, run)?;
                    run.constants.push(self.full_binding(&constant.name, &value, &constant.ty));
                }
                Item::Function(id) => {
                    let given = world.functions.range((id, Vec::new())..).take_while(|((other, _), _)| *other == id);
                    let mut instances: Vec<_> = given.map(|((_, types), map)| (types.clone(), map.clone())).collect();
                    if instances.is_empty() && program[id].body.is_none() && program[id].generics.is_empty() {
                        instances.push((Vec::new(), MapValue::constant(Value::plain(program, &program[id].result))));
                    }
                    for (types, meaning) in instances {
                        let (name, ty) = (instance_name(program, id, &types), meaning_type(program, id, &types));
                        let meaning = Value::Map(meaning);
                        self.admit(&meaning, &ty, program[id].span, &name)?;
                        run.constants.push(self.full_binding(&name, &meaning, &ty));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn run_system(&mut self, frame: &mut Frame, system: &System, run: &mut Run) -> Eval<()> {
        if self.scenario.mode == Mode::Inductive {
            self.assume_all(frame, &system.invariants, "invariant")?;
        } else {
            if let Some(init) = &system.init {
                self.step(frame, init.span, StepKind::Init, &[], |_| "init".into());
                self.recorder.nesting += 1;
                self.run_block(frame, &init.body)?;
                self.recorder.nesting -= 1;
            }
            let when = if system.init.is_some() { "after `init`" } else { "at the start" };
            self.check_invariants(frame, &system.invariants, CheckKind::InvariantEntry, &|| when.into())?;
        }
        for (at, call) in (0..).zip(&self.scenario.actions) {
            self.context.push(Within::Action(at));
            self.depth = self.depth.max(at + 1);
            self.run_action(frame, system, call, run)?;
            self.context.pop();
        }
        for variable in system.variables.iter().map(|&id| (&self.program[id], &self.globals[id.index()])) {
            run.results.push(self.full_binding(&variable.0.name, &variable.1.content.value, &variable.0.ty));
        }
        let is_goal = |span: crate::syntax::Span| self.scenario.goal.is_some_and(|goal| span.contains(goal));
        match system.targets.iter().find(|target| is_goal(target.span)) {
            Some(target) if self.holds(frame, &target.condition)? => {
                self.step(frame, target.span, StepKind::Reach, &[], |machine| {
                    format!("{} is true", machine.quote(frame, target.condition.span))
                });
                Err(Outcome::Reached)
            }
            _ => Ok(()),
        }
    }

    fn run_action(&mut self, frame: &mut Frame, system: &System, call: &ActionCall, run: &mut Run) -> Eval<()> {
        let action = &system.actions[call.action];
        let mut shown = Vec::new();
        for (at, &parameter) in action.parameters.iter().enumerate() {
            let local = &system.locals[parameter];
            let value = self.take_input(call.arguments.get(at), &local.ty, &local.name, run)?;
            shown.push(self.printer.show_in_full(&value, &local.ty));
            frame.set(parameter, value);
        }
        let arguments: Vec<&str> = shown.iter().map(|argument| argument.brief.as_str()).collect();
        let text = format!("{}({})", action.name, arguments.join(", "));
        run.actions.push((action.name.clone(), shown));
        frame.old = system.variables.iter().map(|&id| (Var::Global(id), self.globals[id.index()].clone())).collect();
        self.step(frame, action.span, StepKind::Action, &[], |_| text.clone());
        self.assume_all(frame, &action.requires, "requires")?;
        self.recorder.nesting += 1;
        self.run_block(frame, &action.body)?;
        self.recorder.nesting -= 1;
        self.check_invariants(frame, &system.invariants, CheckKind::InvariantPreserved, &|| format!("after {text}"))
    }
}
