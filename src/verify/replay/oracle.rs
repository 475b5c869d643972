//! Answers the interpreter's questions about closed formulas with the solver.

use super::read::Reader;
use crate::budget::{Budget, Stop};
use crate::interpreter::{Answer, Oracle, Question, Rest, World};
use crate::program::{AbstractId, AxiomId, Check, DataId, Expr, FunctionId, Item, Mentions, Program};
use crate::solver::{self, Options, Wanted};
use crate::symbolic::{Encoding, Executor, Plan, Proofs};
use crate::verify::query::Problem;

/// The ticks for one question.
const WORK: u64 = 50_000_000;

pub fn oracle(program: &Program) -> impl Oracle {
    SolverOracle { program }
}

struct SolverOracle<'a> {
    program: &'a Program,
}

/// Nothing is taken for proved but the library's functions.
impl Proofs for SolverOracle<'_> {
    fn holds(&self, owner: Item, _: Check) -> bool {
        matches!(owner, Item::Function(id) if self.is_faultless(id))
    }

    fn is_faultless(&self, function: FunctionId) -> bool {
        self.program.is_library(Item::Function(function))
    }

    fn trusts(&self, _: AxiomId) -> bool {
        false
    }
}

impl Oracle for SolverOracle<'_> {
    fn ask(&mut self, world: &World, question: Question, budget: &mut Budget) -> Answer {
        budget.slice(WORK, |budget| self.answer(world, &question, budget)).unwrap_or(Answer::Unknown)
    }
}

impl SolverOracle<'_> {
    fn encoding(&self, question: &Question) -> Encoding {
        let program = self.program;
        let mut exprs: Vec<&Expr> = Vec::new();
        match question {
            Question::Fault { body, .. } | Question::Witness { body, .. } => exprs.push(body),
            Question::Difference { left, right, .. } => {
                for map in [left, right] {
                    if let Rest::Closure(closure) = map.rest() {
                        exprs.push(&closure.body);
                    }
                }
            }
        }
        // A value in scope may be of any type, and a `map` binder in it may call any function.
        let datas = (0..program.datas.len() as u32).map(|id| Item::Data(DataId(id)));
        let functions = (0..program.functions.len() as u32).map(|id| Item::Function(FunctionId(id)));
        let mut encoding =
            Encoding::of(program, &Mentions { items: datas.chain(functions).collect(), ..Mentions::default() });
        exprs.into_iter().for_each(|expr| encoding.allow_for(program, expr));
        encoding
    }

    fn answer(&self, world: &World, question: &Question, budget: &mut Budget) -> Result<Answer, Stop> {
        let encoding = self.encoding(question);
        if encoding.is_too_wide {
            return Ok(Answer::Unknown);
        }
        let mut executor = Executor::new(self.program, None, Plan::Total, encoding, self);
        executor.fix(world, &[]);
        let (formula, execution) = executor.pose(question, budget)?;
        let size = |(id, sort): (AbstractId, _)| (sort, world.size(id));
        let sizes: Vec<_> = executor.encoder.abstract_sorts().into_iter().map(size).collect();
        let terms = &mut executor.encoder.terms;
        let problem = Problem::new(execution.background(), formula).expanded(terms, 0, &sizes, budget)?;
        Ok(match problem.solver(&Options::default()).ask(terms, &problem.query(&[], Wanted::Any), budget) {
            solver::Answer::Unsat(_) if !execution.is_partial => Answer::None,
            solver::Answer::Unsat(_) | solver::Answer::Unknown(_) => Answer::Unknown,
            solver::Answer::Sat(model) => {
                let mut reader = Reader::new(&mut executor.encoder, &model, budget);
                let values = execution.unknowns.iter().map(|unknown| reader.value(&unknown.ty, &unknown.value));
                Answer::Found(values.collect::<Result<_, _>>()?)
            }
        })
    }
}
