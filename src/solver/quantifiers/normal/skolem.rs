//! Skolemisation of one quantifier: a universal formula is false exactly if its body is false at some witnesses.

use crate::logic::{Args, Sort, Term, Terms};

/// What the witnesses are made of.
#[derive(Clone, Copy)]
pub enum Witnesses {
    /// New functions of the quantifier's own free variables, and so constants if it is closed. Every model extends to
    /// one in which the body at these has the value of the quantifier, whatever the free variables are.
    Functions,
    /// New constants, even below other quantifiers. There the result may have no model though the formula has one, so
    /// its refutation proves nothing.
    Constants,
    /// New variables, which the caller binds or solves for.
    Variables,
}

impl Witnesses {
    /// A new term of `sort`, for a choice that is made within `scope`.
    pub fn fresh(self, terms: &mut Terms, name: &str, sort: Sort, scope: Term) -> Term {
        match self {
            Witnesses::Functions => {
                let variables = Args::from_slice(terms.free_variables(scope));
                let domain: Vec<Sort> = variables.iter().map(|&variable| terms.sort(variable)).collect();
                let function = terms.declare_auxiliary(name, &domain, sort);
                terms.call(function, &variables)
            }
            Witnesses::Constants => terms.auxiliary_constant(name, sort),
            Witnesses::Variables => terms.variable(name, sort),
        }
    }
}

pub struct Skolemised {
    /// One for each variable.
    pub witnesses: Args,
    /// The body at the witnesses. The quantifier implies it, so it is of use where the quantifier is denied.
    pub body: Term,
}

/// `quantifier` is a `Forall`. Each call makes new witnesses.
pub fn skolemise(terms: &mut Terms, quantifier: Term, kind: Witnesses) -> Skolemised {
    let mut witnesses = Args::new();
    for variable in Args::from_slice(terms.bound_variables(quantifier)) {
        let name = terms.variable_name(variable).to_owned();
        witnesses.push(kind.fresh(terms, &name, terms.sort(variable), quantifier));
    }
    Skolemised { body: terms.instantiate(quantifier, &witnesses), witnesses }
}
