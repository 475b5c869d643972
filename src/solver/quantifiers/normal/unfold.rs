//! One step of unfolding a defined function.

use crate::logic::{Op, Term, Terms};

pub struct Unfolding {
    /// The call equals the body at its arguments. It may have binders, so it is normalised before it is asserted.
    pub equation: Term,
    /// Whether the arguments settled the body's first case distinction, so that the step was plain computation.
    pub is_computation: bool,
}

/// Nothing unless `call` applies a defined function.
pub fn unfold(terms: &mut Terms, call: Term) -> Option<Unfolding> {
    let Op::Call(func) = terms.op(call) else { return None };
    let definition = terms.definition(func)?.clone();
    let args = terms.owned_args(call);
    let body = terms.substitute(definition.body, &definition.params, &args);
    let is_computation = args.iter().all(|&arg| terms.is_concrete(arg))
        || terms.op(definition.body) == Op::Ite
            && terms.substitute(terms.arg(definition.body, 0), &definition.params, &args).as_bool().is_some();
    Some(Unfolding { equation: terms.eq(call, body), is_computation })
}
