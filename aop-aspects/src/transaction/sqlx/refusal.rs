//! A refused `BEGIN` or `COMMIT` as an `sqlx::Error::Database`.

use std::borrow::Cow;
use std::error::Error as StdError;
use std::{fmt, mem};

use sqlx::Error;
use sqlx::error::{DatabaseError, ErrorKind};

use crate::transaction::TransactionError;

pub(super) fn of(error: &TransactionError) -> Option<Error> {
    database_error(error).map(|_| Refusal(error.clone()).into())
}

fn database_error(error: &TransactionError) -> Option<&(dyn DatabaseError + 'static)> {
    error.refusal::<Error>()?.as_database_error()
}

/// Answers as the database's error does, and has the `TransactionError` as its source.
#[derive(Debug)]
struct Refusal(TransactionError);

impl Refusal {
    fn cause(&self) -> &(dyn DatabaseError + 'static) {
        database_error(&self.0).expect("`of` has looked")
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.cause(), out)
    }
}

impl StdError for Refusal {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        Some(&self.0)
    }
}

impl DatabaseError for Refusal {
    fn message(&self) -> &str {
        self.cause().message()
    }

    fn code(&self) -> Option<Cow<'_, str>> {
        self.cause().code()
    }

    fn constraint(&self) -> Option<&str> {
        self.cause().constraint()
    }

    fn table(&self) -> Option<&str> {
        self.cause().table()
    }

    fn kind(&self) -> ErrorKind {
        self.cause().kind()
    }

    // The trait requires these three. sqlx's downcasts to `PgDatabaseError` go through them.
    fn as_error(&self) -> &(dyn StdError + Send + Sync + 'static) {
        self.cause().as_error()
    }

    fn as_error_mut(&mut self) -> &mut (dyn StdError + Send + Sync + 'static) {
        // A cause that a clone shares cannot be changed.
        if self.0.source_mut().is_none() {
            return self;
        }
        match self.0.source_mut().and_then(|it| it.downcast_mut()) {
            Some(Error::Database(cause)) => cause.as_error_mut(),
            _ => unreachable!("`of` has looked"),
        }
    }

    fn into_error(mut self: Box<Self>) -> Box<dyn StdError + Send + Sync> {
        let cause = self.0.source_mut().and_then(|it| it.downcast_mut());
        let cause = cause.map(|it| mem::replace(it, Error::BeginFailed));
        match cause.and_then(Error::into_database_error) {
            Some(cause) => cause.into_error(),
            None => self,
        }
    }
}
