//! Why a configuration was refused.

use std::error::Error;
use std::fmt;
use std::path::{Path, PathBuf};

use crate::WeaveError;
use crate::description::error::BoxError;

/// Why a configuration was refused. The one before it stays in force.
pub struct ConfigError {
    kind: ConfigErrorKind,
    message: String,
    path: Option<PathBuf>,
    line: Option<usize>,
    source: Option<BoxError>,
}

/// The cause of a [`ConfigError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConfigErrorKind {
    /// The file cannot be read.
    Io,
    /// The encoding, the syntax, a key or the type of a value is wrong.
    Format,
    /// No aspect is registered under a name.
    UnknownAspect,
    /// A registered aspect is not listed.
    MissingAspect,
    /// An `at` does not parse, or names something the aspect lacks.
    Pointcut,
    /// An aspect is refused on a method of a live proxy. The source is a [`WeaveError`].
    Refused,
}

impl ConfigError {
    pub(super) fn new(
        kind: ConfigErrorKind,
        line: Option<usize>,
        message: impl Into<String>,
    ) -> Self {
        Self {
            kind,
            message: message.into(),
            path: None,
            line,
            source: None,
        }
    }

    pub(super) fn caused_by(mut self, source: impl Into<BoxError>) -> Self {
        self.source = Some(source.into());
        self
    }

    pub(super) fn refused(error: WeaveError) -> Self {
        Self::new(ConfigErrorKind::Refused, None, error.to_string()).caused_by(error)
    }

    pub(super) fn in_file(mut self, path: &Path) -> Self {
        self.path = Some(path.to_owned());
        self
    }

    /// The kind of cause.
    pub fn kind(&self) -> ConfigErrorKind {
        self.kind
    }

    /// The line at fault, counted from 1, if there is one and the configuration came from TOML.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, self.line) {
            (Some(path), Some(line)) => write!(out, "{}, line {line}: ", path.display())?,
            (Some(path), None) => write!(out, "{}: ", path.display())?,
            (None, Some(line)) => write!(out, "line {line}: ")?,
            (None, None) => {}
        }
        out.write_str(&self.message)
    }
}

/// Prints the message, as [`WeaveError`] does.
impl fmt::Debug for ConfigError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Error for ConfigError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(&**self.source.as_ref()?)
    }
}

/// The line on which `before` ends.
pub(super) fn line_after(before: &str) -> usize {
    before.matches('\n').count() + 1
}
