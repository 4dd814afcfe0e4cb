//! Calls whose types are hidden, so that one copy of each advice serves every method.
//!
//! The engines use it through [`frame::call`], [`frame::call_async`] and [`step::Chain`], which are
//! safe.

pub(crate) mod frame;
mod observers;
mod pool;
pub(crate) mod slots;
pub(crate) mod step;
#[cfg(test)]
mod tests;
