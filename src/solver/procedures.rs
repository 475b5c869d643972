//! The procedure behind each kind that the schedule plans with. Only this module names them all.

use super::int_blasting::IntBlaster;
use super::quantifiers::cegqi::CounterexampleGuided;
use super::quantifiers::dequantify::{Dequantifier, Reduced, Remainder};
use super::quantifiers::instantiate::Prover;
use super::quantifiers::model_based::complete::Complete;
use super::quantifiers::model_based::finite::Finder;
use super::quantifiers::taint::Taint;
use super::schedule::Kind;
use super::{Options, Procedure, engine};
use crate::logic::Terms;

pub fn start(kind: Kind, terms: &Terms, options: &Options) -> Box<dyn Procedure> {
    match kind {
        Kind::Ground => Box::new(engine::Ground::new(terms)),
        Kind::IntBlasting => Box::new(IntBlaster::new()),
        Kind::Witnesses => Box::new(Reduced::without_expansion()),
        Kind::Instantiate => Box::new(Prover::new(options)),
        Kind::Finite => Box::new(Finder::new(terms, options)),
        Kind::Complete => Box::new(Complete::new(terms, options)),
        Kind::Remainder => Box::<Remainder>::default(),
        Kind::Dequantify => Box::new(Dequantifier::new(options)),
        Kind::Taint => Box::<Taint>::default(),
        Kind::CounterexampleGuided => Box::<CounterexampleGuided>::default(),
    }
}
