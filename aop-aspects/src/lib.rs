//! Ready-made aspects for [`aop_core`]. Each has a cargo feature, and `full` turns on all of them.

#![forbid(unsafe_code)]

#[cfg(feature = "transaction")]
pub mod transaction;
#[cfg(any(feature = "cache", feature = "transaction"))]
mod unit_of_work;
