//! Values as they appear in a log.

use std::fmt::{self, Write};

use aop_core::Value;

/// A value on one line, or a stand-in for a secret.
pub(super) struct Shown<'a>(Option<Value<'a>>);

impl<'a> Shown<'a> {
    pub(super) fn new(value: Value<'a>, is_secret: bool) -> Self {
        Self((!is_secret).then_some(value))
    }
}

impl fmt::Debug for Shown<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(value) => write!(OneLine(out), "{value:?}"),
            None => out.write_str("<redacted>"),
        }
    }
}

/// Whether it could start a new log line or steer a terminal.
fn is_risky(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}' | '\u{2029}')
}

pub(super) fn is_one_line(text: &str) -> bool {
    text.bytes().all(|it| matches!(it, b' '..=b'~')) || !text.contains(is_risky)
}

/// Escapes what is risky. A hand-written `Debug`, such as that of `anyhow::Error`, does not.
struct OneLine<W>(W);

impl<W: Write> Write for OneLine<W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if is_one_line(text) {
            return self.0.write_str(text);
        }
        text.chars().try_for_each(|it| match is_risky(it) {
            true => write!(self.0, "{}", it.escape_default()),
            false => self.0.write_char(it),
        })
    }
}
