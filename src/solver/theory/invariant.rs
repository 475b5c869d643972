//! The form of the invariant checkers, which the engine runs in debug builds.

/// The error is the first invariant that does not hold.
pub type Checked = Result<(), &'static str>;

pub fn require(holds: bool, invariant: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(invariant) }
}
