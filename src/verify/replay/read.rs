//! From a model to the interpreter's values and scenarios.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use crate::budget::{Budget, Stop};
use crate::interpreter::{ActionCall, Mode, Scenario, Value, World, meaning_type};
use crate::logic::{Evaluator, Model, Op, Term};
use crate::program::{ConstructorId, Type};
use crate::symbolic::{Aim, Encoder, Execution, Leaves, Source, Stage};
use crate::syntax::descend;
use crate::verify::unit::Unit;

pub struct Reader<'r, 'a> {
    pub(super) encoder: &'r mut Encoder<'a>,
    pub(super) model: &'r Model,
    pub(super) budget: &'r mut Budget,
    /// Whether every value so far is just what the model says. Some of its maps and arrays have no such value.
    pub is_exact: bool,
    evaluator: Evaluator<'r>,
}

impl<'r, 'a> Reader<'r, 'a> {
    pub fn new(encoder: &'r mut Encoder<'a>, model: &'r Model, budget: &'r mut Budget) -> Self {
        Reader { encoder, model, budget, is_exact: true, evaluator: Evaluator::new(model) }
    }

    pub fn evaluate(&mut self, term: Term) -> Result<Term, Stop> {
        self.evaluator.evaluate(&mut self.encoder.terms, term, self.budget)
    }

    /// With the sizes of the abstract types, and nothing else.
    pub(super) fn bare_world(&self) -> World {
        let sizes = self.encoder.abstract_sorts().into_iter().map(|(id, sort)| (id, self.model.size(sort))).collect();
        World { sizes, ..World::default() }
    }

    /// A scalar that is out of range stands for 0, as it does in the formulas.
    pub fn value(&mut self, ty: &Type, leaves: &[Term]) -> Result<Value, Stop> {
        let program = self.encoder.program;
        let scalar = match ty {
            Type::Array(_) => return descend(|| self.array(ty, leaves)).map(Value::Array),
            Type::Map(map) => return descend(|| self.map(map, leaves)).map(Value::Map),
            Type::Data(id, _) if program[*id].is_struct => return self.data(program[*id].base, ty, leaves),
            _ => {
                let meant = self.encoder.clamp(ty, leaves.into());
                self.evaluate(meant[0])?
            }
        };
        Ok(match (ty, self.encoder.terms.op(scalar)) {
            (Type::Bool, _) => Value::Bool(scalar == Term::TRUE),
            (Type::Abstract(id), Op::Element(number)) => Value::Element(*id, number),
            (Type::Data(id, _), Op::Construct(constructor)) => {
                let own =
                    program[*id].constructors.iter().find(|&&own| self.encoder.constructor(own, ty) == constructor);
                self.data(*own.expect("it is one of its type's"), ty, &[scalar])?
            }
            (Type::Int | Type::Nat | Type::Char | Type::Machine(_), _) => {
                Value::Int(self.encoder.as_number(ty, scalar).unwrap_or_default())
            }
            (Type::Real, _) => Value::Real(self.encoder.terms.as_numeral(scalar).map_or(RBig::ZERO, |number| {
                RBig::from_parts(number.numerator().to_ibig(), number.denominator().to_ubig())
            })),
            (Type::Abstract(_) | Type::Data(..) | Type::Array(_) | Type::Map(_) | Type::Open(_), _) => {
                Value::plain(program, ty)
            }
        })
    }

    fn data(&mut self, constructor: ConstructorId, whole: &Type, leaves: &[Term]) -> Result<Value, Stop> {
        let mut fields = Vec::new();
        for (field, ty) in self.encoder.program.fields(constructor, whole) {
            let leaves = self.encoder.field(field, whole, leaves);
            fields.push(descend(|| self.value(&ty, &leaves))?);
        }
        Ok(Value::data(constructor, fields))
    }

    /// The run that the model describes, as far as `stage`.
    pub fn scenario(&mut self, unit: &Unit, execution: &Execution, aim: Aim, stage: Stage) -> Result<Scenario, Stop> {
        let (mode, actions) = match stage {
            Stage::Inductive(action) => (Mode::Inductive, action.into_iter().collect()),
            Stage::Run(_) if execution.is_abstract => (Mode::Modular, Vec::new()),
            Stage::Run(steps) => (Mode::Real, self.actions(&execution.picks[..steps])?),
        };
        let mut scenario = Scenario {
            world: self.bare_world(),
            untrusted_axioms: unit.untrusted_axioms(),
            actions: actions.into_iter().map(|action| ActionCall { action, arguments: Vec::new() }).collect(),
            goal: Some(aim.span()),
            goal_kind: if let Aim::Check(check) = aim { Some(check.kind) } else { None },
            ..Scenario::new(unit.program, unit.item, mode)
        };
        let mut calls: BTreeMap<_, Vec<&Leaves>> = BTreeMap::new();
        for unknown in &execution.unknowns {
            if let Source::ActionArgument { step, action, .. } = unknown.source
                && scenario.actions.get(step).is_none_or(|call| call.action != action)
            {
                continue;
            }
            if let Source::Result(id, types) = &unknown.source {
                calls.entry((*id, types.clone())).or_default().push(&unknown.value);
                continue;
            }
            match (&unknown.source, self.value(&unknown.ty, &unknown.value)?) {
                (Source::Argument(_), value) => scenario.arguments.push(value),
                (Source::ActionArgument { step, .. }, value) => scenario.actions[*step].arguments.push(value),
                (Source::Global(id), value) => _ = scenario.globals.insert(*id, value),
                (Source::Constant(id), value) => _ = scenario.world.constants.insert(*id, value),
                (Source::Choice(key), value) => _ = scenario.choices.insert(key.clone(), value),
                (Source::Function(id, types), Value::Map(map)) => {
                    scenario.world.functions.insert((*id, types.clone()), map);
                }
                (Source::Function(..) | Source::Result(..), _) => unreachable!("a function is a map"),
            }
        }
        for ((id, types), calls) in calls {
            let Type::Map(ty) = meaning_type(unit.program, id, &types) else { unreachable!("a function is a map") };
            scenario.world.functions.insert((id, types), self.opaque_function(&ty, &calls)?);
        }
        Ok(scenario)
    }

    fn actions(&mut self, picks: &[Vec<Term>]) -> Result<Vec<usize>, Stop> {
        let mut actions = Vec::new();
        for flags in picks {
            let flags = flags.iter().map(|&flag| self.evaluate(flag)).collect::<Result<Vec<_>, _>>()?;
            actions.push(flags.iter().take_while(|&&flag| flag != Term::TRUE).count());
        }
        Ok(actions)
    }
}
