//! What serde reports about a setting, without the value.

use std::fmt;

use serde::de::{self, Expected, Unexpected};

use super::cursor::Cursor;
use crate::error::{Error, ErrorKind};
use crate::names::listed;

#[derive(Debug)]
pub(super) enum Fault {
    Missing,
    MissingField(&'static str),
    Expected(String),
    /// From the type's own code, which may quote the value.
    Custom(String),
    /// This key takes one value, but has been given the variables of longer keys.
    Leaf(String),
    /// Once its key is known: that, and the whole message.
    At(String, String),
}

impl Fault {
    /// Ties it to the key that was being read, unless it belongs to one further in.
    pub(super) fn at(self, cursor: &Cursor<'_>) -> Self {
        let missing = |path: String| {
            let message = format!("the setting `{}` is missing", path.escape_debug());
            Self::At(path, message)
        };
        let problem = match self {
            Self::At(..) | Self::Leaf(_) => return self,
            Self::Missing => return missing(cursor.path.clone()),
            Self::MissingField(field) => return missing(cursor.path_of(field)),
            Self::Expected(what) => format!("must be {what}"),
            Self::Custom(message) => format!("is not valid: {}", redact(&message, &cursor.texts())),
        };
        let below = cursor.variables.first().map(|it| it.1);
        let origin = cursor
            .value()
            .or(below)
            .map(|it| format!("{}: ", it.origin));
        let (origin, path) = (origin.unwrap_or_default(), cursor.path.escape_debug());
        Self::At(
            cursor.path.clone(),
            format!("{origin}the setting `{path}` {problem}"),
        )
    }
}

/// Hides each word of the message that a value has too.
fn redact(message: &str, values: &[&str]) -> String {
    let is_gap = |it: char| !it.is_alphanumeric();
    let spellings = |it: &&str| {
        [
            (*it).to_owned(),
            it.escape_debug().to_string(),
            it.escape_default().to_string(),
        ]
    };
    let values: Vec<_> = values.iter().flat_map(spellings).collect();
    let whole = values.iter().filter(|it| it.len() > 3);
    let message = whole.fold(message.to_owned(), |text, value| text.replace(value, "…"));
    let secret = values.iter().flat_map(|it| it.split(is_gap));
    let secret: Vec<_> = secret.map(str::to_lowercase).collect();
    let pieces = message.split_inclusive(is_gap).map(|piece| {
        let word = piece.trim_end_matches(is_gap);
        match !word.is_empty() && secret.contains(&word.to_lowercase()) {
            true => piece.replacen(word, "…", 1),
            false => piece.to_owned(),
        }
    });
    pieces.collect()
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::new(ErrorKind::Settings, fault.to_string())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Leaf(key) => write!(out, "`{key}` has no keys"),
            Self::Missing => out.write_str("it is missing"),
            Self::MissingField(field) => write!(out, "`{field}` is missing"),
            Self::Expected(what) => write!(out, "it must be {what}"),
            Self::Custom(message) | Self::At(_, message) => out.write_str(message),
        }
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::Custom(message.to_string())
    }

    fn invalid_type(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::Expected(expected.to_string())
    }

    fn invalid_value(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::Expected(expected.to_string())
    }

    fn invalid_length(_: usize, expected: &dyn Expected) -> Self {
        Self::Expected(expected.to_string())
    }

    fn unknown_variant(_: &str, expected: &'static [&'static str]) -> Self {
        Self::Expected(format!("one of {}", listed(expected)))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::MissingField(field)
    }
}

#[cfg(test)]
mod tests {
    use super::redact;

    #[test]
    fn a_value_is_hidden_whole_and_in_pieces() {
        let value = ["pg://ann:Hunter2@db"];
        assert_eq!(
            redact("bad URL `pg://ann:Hunter2@db`", &value),
            "bad URL `…`"
        );
        assert_eq!(redact("bad port \"hunter2\"", &value), "bad port \"…\"");
        let lines = "BEGIN\nSecret\nEND";
        assert_eq!(redact(&format!("bad {lines:?}"), &[lines]), "bad \"…\"");
    }
}
