//! How advice nests: the layers of one aspect, and aspects by their `order`.
//!
//! Both are types, so that a chain which is known at compile time leaves no code of its own. An
//! engine supplies the frame, and through it the answer to which advice applies.

pub(crate) mod chain;
pub(crate) mod order;
pub(crate) mod sort;
