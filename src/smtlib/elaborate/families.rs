//! Sorts with parameters, as a script declares them.

use std::rc::Rc;

use crate::logic::Sort;
use crate::smtlib::read::Name;

/// A sort in which the parameters of a family may occur.
pub enum Template {
    Known(Sort),
    Parameter(usize),
    Array(Box<[Template; 2]>),
    Instance(usize, Vec<Template>),
}

impl Template {
    pub fn parts(&self) -> &[Template] {
        match self {
            Template::Array(parts) => &**parts,
            Template::Instance(_, parts) => parts,
            Template::Known(_) | Template::Parameter(_) => &[],
        }
    }

    pub fn parameters(&self) -> Vec<usize> {
        match *self {
            Template::Parameter(position) => vec![position],
            _ => self.parts().iter().flat_map(Template::parameters).collect(),
        }
    }
}

/// The sort parameters in scope.
#[derive(Clone, Default)]
pub struct Parameters {
    pub names: Vec<Name>,
    /// The families that stand for their instance at these parameters when they are written without any.
    pub implied_for: std::ops::Range<usize>,
}

pub struct ConstructorTemplate {
    pub name: String,
    pub fields: Vec<(String, Template)>,
}

#[derive(Clone)]
pub enum Shape {
    Free,
    Alias(Rc<Template>),
    Datatype(Rc<[ConstructorTemplate]>),
}

pub struct Family {
    pub name: String,
    pub arity: usize,
    pub shape: Shape,
    /// Declared in the form before version 2.6, whose scripts write `nil` without its sort.
    pub is_of_older_form: bool,
}

impl Family {
    pub fn constructors(&self) -> &[ConstructorTemplate] {
        if let Shape::Datatype(constructors) = &self.shape { constructors } else { &[] }
    }

    pub fn is_nullary(&self, constructor: usize) -> bool {
        self.constructors()[constructor].fields.is_empty()
    }
}
