//! Parses and matches pointcuts: expressions that select the methods an aspect advises.
//!
//! ```
//! use pointcut_parser::Pointcut;
//!
//! let rust = Pointcut::parse("execution(pub fn bank::*::get_*(..) -> Result<_, BankError>)")?;
//! let aspectj = Pointcut::parse("execution(public * bank.*.get_*(..) throws BankError)")?;
//! assert_eq!(rust, aspectj);
//!
//! let error = Pointcut::parse("witin(bank)").unwrap_err();
//! assert_eq!(error.span(), 0..5);
//! assert!(error.to_string().contains("did you mean `within`?"));
//! # Ok::<(), pointcut_parser::ParseError>(())
//! ```
//!
//! To weave advice, depend on `aop-core`. Use this crate alone to check or reformat pointcut text.
//!
//! # Features
//!
//! | Feature | Default | Enables |
//! |---|---|---|
//! | `glob` | on | `bean(…)` and `file(…)` |
//! | `regex` | on | `regex("…")` |

#![forbid(unsafe_code)]

mod error;
#[allow(missing_docs, reason = "public only through `__private`")]
mod matcher;
#[allow(missing_docs, reason = "public only through `__private`")]
mod model;
mod node;
mod normalize;
#[allow(missing_docs, reason = "public only through `__private`")]
mod parse;
mod patterns;
mod pointcut;
mod print;

pub use error::{ErrorKind, ParseError};
pub use pointcut::Pointcut;

/// Shared with `aop-core` and `aop-macros`. Not covered by semantic versioning.
#[doc(hidden)]
pub mod __private {
    pub use crate::error::{error_at, nearest};
    pub use crate::matcher::{
        Mismatch, Residue, Verdict, cflow_entries, decide, mismatches, predicates, selects_by,
        settle,
    };
    pub use crate::model::{
        Bindings, Bound, Facts, MAX_BINDINGS, MAX_PARAMS, Method, Param, Receiver, Slot, Tag,
        TagValue, Visibility,
    };
    pub use crate::node::{Node, Program};
    pub use crate::normalize::normalize_type;
    pub use crate::parse::{BindKind, Compiled, Reference, Word, compile};
    pub use crate::patterns::Patterns;
}
