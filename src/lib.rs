//! Compiles the README and the pages under `docs/` as doctests.

#[cfg(doctest)]
#[doc = include_str!("../docs/weaving.md")]
mod weaving {}

#[cfg(doctest)]
#[doc = include_str!("../docs/transactions.md")]
mod transactions {}

#[cfg(doctest)]
#[doc = include_str!("../docs/aspects.md")]
mod aspects {}

#[cfg(doctest)]
#[doc = include_str!("../docs/limits.md")]
mod limits {}
