//! The theories. Equality is the hub and also knows constructors; the others are combined with it by their models.

pub mod arithmetic;

pub mod bitvec;

pub mod equality;
