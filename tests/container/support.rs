//! What the tests share.

pub use std::sync::Arc;
use std::sync::Mutex;
pub use std::time::Duration;

pub use aop_container::prelude::*;
pub use aop_container::{Builder, Error, ErrorKind};

/// What has happened, in order. Clones share it.
#[derive(Clone, Default)]
pub struct Journal(Arc<Mutex<Vec<String>>>);

impl Journal {
    pub fn note(&self, event: impl Into<String>) {
        self.0.lock().unwrap().push(event.into());
    }

    /// Since the last time.
    pub fn take(&self) -> String {
        std::mem::take(&mut *self.0.lock().unwrap()).join(", ")
    }
}

/// A builder that has the journal as a value.
pub fn journaled() -> (Builder, Journal) {
    let journal = Journal::default();
    (Container::builder().value(journal.clone()), journal)
}

/// Notes each call as `component.method`.
pub struct Calls(pub Journal);

#[aspect]
impl Calls {
    #[before]
    fn note(&self, jp: &JoinPoint) {
        let (component, method) = (jp.proxy_name().unwrap(), jp.signature().name());
        self.0.note(format!("{component}.{method}"));
    }
}

pub fn kinds(error: &Error) -> Vec<ErrorKind> {
    error.problems().map(|it| it.0).collect()
}

pub fn kind<T>(result: Result<T, Error>) -> ErrorKind {
    result.err().expect("it fails").kind()
}

pub async fn failure(builder: Builder) -> Error {
    builder.start().await.expect_err("the start fails")
}

#[track_caller]
pub fn assert_says(error: impl ToString, expected: &str) {
    let text = error.to_string();
    assert!(text.contains(expected), "no {expected:?} in:\n{text}");
}
