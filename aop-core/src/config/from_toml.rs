//! Reading TOML, and remembering the lines for later errors.

use serde::Deserialize;
use toml::de::{DeTable, Deserializer};

use super::error::line_after;
use super::{Config, ConfigError, ConfigErrorKind, Lines};
use crate::description::hint::hint;

/// How many characters of a faulty line an error shows.
const QUOTED: usize = 120;

pub(super) fn parse(text: &str) -> Result<Config, ConfigError> {
    let source = Source(text);
    let document = DeTable::parse(text).map_err(|error| source.malformed(&error))?;
    let root = document.get_ref();
    if root.is_empty() {
        let message = "the configuration is empty; to switch an aspect off, list it under `[aspects]` with `enabled = false`";
        return Err(ConfigError::new(ConfigErrorKind::Format, None, message));
    }
    source.check_keys(root, &["aspects"])?;
    let aspects = root.get("aspects").and_then(|it| it.get_ref().as_table());
    let mut found = Vec::new();
    for (name, entry) in aspects.into_iter().flatten() {
        if let Some(entry) = entry.get_ref().as_table() {
            source.check_keys(entry, &["enabled", "at", "order"])?;
            found.push((name.get_ref(), source.lines(name.span().start, entry)));
        }
    }
    let config = Config::deserialize(Deserializer::from(document.clone()));
    let mut config = config.map_err(|error| source.malformed(&error))?;
    for (name, lines) in found {
        if let Some(entry) = config.aspects.get_mut(&**name) {
            entry.lines = lines;
        }
    }
    Ok(config)
}

struct Source<'a>(&'a str);

impl Source<'_> {
    fn line(&self, offset: usize) -> usize {
        line_after(&self.0[..self.0.floor_char_boundary(offset)])
    }

    fn lines(&self, name: usize, entry: &DeTable<'_>) -> Lines {
        let mut lines = Lines {
            name: Some(self.line(name)),
            ..Lines::default()
        };
        if let Some(at) = entry.get("at") {
            let value = at.get_ref().as_str();
            let within = value.and_then(|value| self.0[at.span()].rfind(value));
            lines.at = Some(self.line(at.span().start + within.unwrap_or(0)));
            lines.at_is_verbatim = within.is_some();
        }
        lines
    }

    /// Serde would refuse an unknown key too, but without the nearest name.
    fn check_keys(&self, table: &DeTable<'_>, known: &[&str]) -> Result<(), ConfigError> {
        let unknown = table
            .keys()
            .filter(|key| !known.contains(&&**key.get_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else {
            return Ok(());
        };
        let (line, key) = (self.line(key.span().start), key.get_ref());
        let message = format!("unknown key `{key}`; {}", hint(key, known.iter().copied()));
        Err(ConfigError::new(
            ConfigErrorKind::Format,
            Some(line),
            message,
        ))
    }

    fn malformed(&self, error: &toml::de::Error) -> ConfigError {
        let line = error.span().map(|span| self.line(span.start));
        let mut message = error.message().to_owned();
        if let Some(text) = line.and_then(|line| self.0.lines().nth(line - 1)) {
            message.push_str("\n  | ");
            // Escapes show a look-alike, such as a no-break space, for what it is.
            for character in text.chars().take(QUOTED) {
                match character {
                    ' '..='~' | '\t' => message.push(character),
                    _ => message.extend(character.escape_debug()),
                }
            }
        }
        ConfigError::new(ConfigErrorKind::Format, line, message)
    }
}
