//! The one error type of the container.

use std::any::Any;
use std::{fmt, io};

/// Any error. `?` turns others into it, those of `anyhow` included.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// Why a container could not start, stop or give a component. It never shows a setting's value.
///
/// A failed start or stop may have several [`problems`](Self::problems), and prints them all.
pub struct Error(Box<Problem>);

struct Problem {
    kind: ErrorKind,
    message: String,
    source: Option<BoxError>,
    /// Those that came after this one.
    more: Vec<Error>,
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Nothing provides a type, or a scope was not given a value.
    Missing,
    /// Several components provide a type, and not exactly one of them is `primary`.
    Ambiguous,
    /// A component needs itself, or an aspect advises what it depends on.
    Cycle,
    /// A component would keep one from a scope that it outlives.
    Captive,
    /// A component or a name was added twice.
    Duplicate,
    /// A scan, replacement, decorator or annotation applies to nothing.
    Unused,
    /// A component's options cannot work together.
    Invalid,
    /// A settings file or value is bad.
    Settings,
    /// An aspect or annotation cannot be woven.
    Refused,
    /// A rule may be lost; see [`aop_core::explain::Hazard`].
    Hazard,
    /// The code does not run in the scope that a component needs.
    NoScope,
    /// The scope has been closed.
    ScopeClosed,
    /// The container is stopping, or has been stopped or dropped.
    Stopped,
    /// `get` met an async constructor or `start` hook; use `get_async`.
    NeedsAsync,
    /// A constructor, hook or listener returned an error, which is the [source](std::error::Error::source).
    Failed,
    /// A constructor, hook or listener panicked during a start or a stop.
    Panicked,
    /// A `stop` hook or a listener to `Stopping` outlasted its time limit.
    TimedOut,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Problem {
            kind,
            message: message.into(),
            source: None,
            more: Vec::new(),
        }))
    }

    #[cold]
    pub(crate) fn caused(kind: ErrorKind, what: impl fmt::Display, source: BoxError) -> Self {
        let mut message = format!("{what}: {source}");
        for cause in std::iter::successors(source.source(), |it| it.source()) {
            let cause = cause.to_string();
            if !message.ends_with(&cause) {
                message = format!("{message}: {cause}");
            }
        }
        let mut error = Self::new(kind, message);
        error.0.source = Some(source);
        error
    }

    #[cold]
    pub(crate) fn failed(what: impl fmt::Display, source: BoxError) -> Self {
        Self::caused(ErrorKind::Failed, format_args!("{what} failed"), source)
    }

    #[cold]
    pub(crate) fn panicked(what: impl fmt::Display, payload: &(dyn Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        let text = text.unwrap_or("no message");
        Self::new(ErrorKind::Panicked, format!("{what} panicked: {text}"))
    }

    #[cold]
    pub(crate) fn stopped() -> Self {
        let message = "the container is stopping, or has been stopped or dropped";
        Self::new(ErrorKind::Stopped, message)
    }

    /// `Ok` if there are none.
    pub(crate) fn all(errors: impl IntoIterator<Item = Self>) -> Result<(), Self> {
        errors.into_iter().reduce(Self::and).map_or(Ok(()), Err)
    }

    pub(crate) fn and(mut self, mut later: Self) -> Self {
        let rest = std::mem::take(&mut later.0.more);
        self.0.more.push(later);
        self.0.more.extend(rest);
        self
    }

    /// The kind of the first problem.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The kind and the message of each problem, in the order found.
    pub fn problems(&self) -> impl Iterator<Item = (ErrorKind, &str)> {
        let all = std::iter::once(self).chain(&self.0.more);
        all.map(|it| (it.0.kind, it.0.message.as_str()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.more.is_empty() {
            return out.write_str(&self.0.message);
        }
        write!(out, "{} problems:", self.0.more.len() + 1)?;
        for (number, (_, message)) in (1..).zip(self.problems()) {
            write!(out, "\n{number}. {}", message.replace('\n', "\n "))?;
        }
        Ok(())
    }
}

/// Prints the message, since `unwrap` and `main` are where most people will read it.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&**self.0.source.as_ref()?)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

impl From<Error> for String {
    fn from(error: Error) -> Self {
        error.to_string()
    }
}
