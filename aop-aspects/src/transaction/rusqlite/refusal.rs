//! A refused `BEGIN` or `COMMIT` as a `rusqlite::Error`.
//!
//! Only `SqliteFailure` answers `sqlite_error_code`, and it has room for nothing but a message. So
//! the message carries the kind.

use std::borrow::Cow;

use rusqlite::Error;

use crate::transaction::TransactionError;
use crate::transaction::TransactionErrorKind::{Begin, Commit};
use crate::transaction::error::{BEGIN_FAILED, COMMIT_FAILED};

pub(super) fn of(error: &TransactionError) -> Option<Error> {
    let code = error.refusal::<Error>()?.sqlite_error()?;
    Some(Error::SqliteFailure(*code, Some(error.to_string())))
}

/// An error of the kind that [`of`] was given.
pub(in crate::transaction) fn find(error: &Error) -> Option<&'static TransactionError> {
    static KINDS: [TransactionError; 2] = [
        TransactionError::of(Begin, Cow::Borrowed(BEGIN_FAILED)),
        TransactionError::of(Commit, Cow::Borrowed(COMMIT_FAILED)),
    ];
    let Error::SqliteFailure(_, Some(message)) = error else {
        return None;
    };
    let (start, _) = message.split_once(": ")?;
    KINDS.iter().find(|kind| kind.to_string() == start)
}
