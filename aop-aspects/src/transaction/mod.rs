//! Declarative transactions: annotate a method with [`Transactional`], weave in a database's
//! aspect, and ask that database for its connection wherever you need it.
//!
//! | Module | Feature | For |
//! |---|---|---|
//! | `sqlx` | `sqlx-sqlite`, `sqlx-postgres` | async methods |
//! | `rusqlite` | `rusqlite` | sync methods |

// A build without a back end, or with only one, leaves parts of the shared code unused.
#![cfg_attr(
    not(all(
        feature = "rusqlite",
        feature = "sqlx-postgres",
        feature = "sqlx-sqlite"
    )),
    allow(dead_code)
)]

mod annotation;
#[cfg(any(
    feature = "rusqlite",
    feature = "sqlx-postgres",
    feature = "sqlx-sqlite"
))]
mod engine;
mod error;
#[cfg(feature = "rusqlite")]
pub mod rusqlite;
#[cfg(any(feature = "sqlx-postgres", feature = "sqlx-sqlite"))]
pub mod sqlx;

pub use annotation::{Isolation, Propagation, Transactional};
pub use error::{TransactionError, TransactionErrorKind};
