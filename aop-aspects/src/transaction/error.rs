//! Why a transaction could not begin, go on or commit.

use std::error::Error;
use std::sync::Arc;
use std::{fmt, io};

use aop_core::Signature;

/// A failure of the transaction itself, as opposed to the method's own error.
///
/// It reaches the caller inside the method's error type; [`find`](Self::find) gets it back out.
/// The database's error, if there was one, is its [`source`](Error::source).
#[derive(Clone, Debug)]
pub struct TransactionError {
    kind: TransactionErrorKind,
    message: String,
    failed_method: Option<&'static Signature>,
    source: Option<Arc<dyn Error + Send + Sync>>,
}

/// The cause of a [`TransactionError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TransactionErrorKind {
    /// A `Mandatory` method was called without a transaction.
    NoTransaction,
    /// A `Never` method was called in a transaction.
    ExistingTransaction,
    /// The method needs stricter isolation than the transaction it would join has.
    WeakerIsolation,
    /// The database could not begin the transaction.
    Begin,
    /// `COMMIT` failed. If the connection broke, the database may have committed all the same.
    Commit,
    /// The work was rolled back, because a method that had joined it failed and that was caught.
    UnexpectedRollback,
    /// The work was rolled back, because the database gave it up after a statement failed.
    Aborted,
    /// The transaction's connection is held by code that does not let go of it.
    ConnectionHeld,
    /// The pool has no connection to give.
    PoolExhausted,
    /// Another transaction holds the SQLite lock that the call needs.
    SingleWriter,
}

impl TransactionError {
    pub(super) fn new(kind: TransactionErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            failed_method: None,
            source: None,
        }
    }

    pub(super) fn unexpected_rollback(failed_method: &'static Signature) -> Self {
        let message = format!(
            "rolled back, because `{failed_method}` failed after joining the transaction; \
             make it `Nested` to carry on after its failures"
        );
        Self {
            failed_method: Some(failed_method),
            ..Self::new(TransactionErrorKind::UnexpectedRollback, message)
        }
    }

    // The cause is part of the message because `String` errors keep nothing else.
    pub(super) fn caused_by(self, source: impl Error + Send + Sync + 'static) -> Self {
        Self {
            message: format!("{}: {source}", self.message),
            source: Some(Arc::new(source)),
            ..self
        }
    }

    /// The first `TransactionError` among `error` and its sources.
    pub fn find<'a>(error: &'a (dyn Error + 'static)) -> Option<&'a Self> {
        // `io::Error::source` skips the error that it wraps.
        let inner = |error: &&'a (dyn Error + 'static)| match error.downcast_ref::<io::Error>() {
            Some(error) => error.get_ref().map(|inner| inner as &(dyn Error + 'static)),
            None => (*error).source(),
        };
        std::iter::successors(Some(error), inner).find_map(|error| error.downcast_ref())
    }

    /// The kind of cause.
    pub fn kind(&self) -> TransactionErrorKind {
        self.kind
    }

    /// For an [`UnexpectedRollback`](TransactionErrorKind::UnexpectedRollback), the inner method
    /// that failed first.
    pub fn failed_method(&self) -> Option<&'static Signature> {
        self.failed_method
    }
}

impl fmt::Display for TransactionError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl Error for TransactionError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(&**self.source.as_ref()?)
    }
}
