//! Values as they appear in a log.

use std::array;
use std::fmt::{self, Write};

use aop_core::{JoinPoint, Value};
use tracing::field::{self, debug};
use tracing::{Metadata, Span};

use crate::Sensitive;

/// A span whose fields are the arguments. Up to four take no allocation.
#[inline(never)]
pub(super) fn span_with_args(metadata: &'static Metadata<'static>, jp: &JoinPoint<'_>) -> Span {
    let (fields, argument) = (metadata.fields(), |position| debug(Argument(jp, position)));
    let open =
        |values: &[Option<&dyn field::Value>]| Span::new(metadata, &fields.value_set_all(values));
    if fields.len() <= 4 {
        let arguments: [_; 4] = array::from_fn(argument);
        open(&arguments.each_ref().map(|it| Some(it as _))[..fields.len()])
    } else {
        let arguments: Vec<_> = (0..fields.len()).map(argument).collect();
        open(&arguments.iter().map(|it| Some(it as _)).collect::<Vec<_>>())
    }
}

/// Looked up only if the subscriber prints it.
struct Argument<'a>(&'a JoinPoint<'a>, usize);

impl fmt::Debug for Argument<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(jp, position) = *self;
        let found = jp
            .signature()
            .parameters()
            .nth(position)
            .zip(jp.arg(position));
        let (parameter, value) = found.expect("a span has one field per parameter");
        Shown::new(value, Sensitive::covers(jp.signature(), parameter)).fmt(out)
    }
}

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

/// Escapes what could start a new log line or steer a terminal. A hand-written `Debug`, such as
/// that of `anyhow::Error`, passes these through.
struct OneLine<W>(W);

impl<W: Write> Write for OneLine<W> {
    fn write_str(&mut self, mut text: &str) -> fmt::Result {
        if text.bytes().all(|it| matches!(it, b' '..=b'~')) {
            return self.0.write_str(text);
        }
        let is_risky = |it: char| it.is_control() || matches!(it, '\u{2028}' | '\u{2029}');
        while let Some((at, risky)) = text.char_indices().find(|(_, it)| is_risky(*it)) {
            write!(self.0, "{}{}", &text[..at], risky.escape_default())?;
            text = &text[at + risky.len_utf8()..];
        }
        self.0.write_str(text)
    }
}
