use std::fmt;
use std::ops::Range;

/// Why a pointcut was refused.
///
/// `Display` gives the cause, the text with the position marked, and advice where there is any.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    span: Range<usize>,
    message: String,
    excerpt: String,
    help: Option<String>,
}

/// The class of a [`ParseError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Something is missing, misplaced or left over.
    Syntax,
    /// A designator or named pointcut does not exist, or a name cannot be used where it stands.
    UnknownName,
    /// AspectJ syntax with no counterpart here, or a designator whose cargo feature is off.
    Unsupported,
    /// A glob or regular expression is invalid.
    InvalidPattern,
    /// An advice parameter cannot be bound where it stands.
    InvalidBinding,
    /// The text is longer than 64 KiB.
    TooLong,
    /// The text is nested more than 64 levels deep.
    TooDeep,
}

impl ParseError {
    pub(crate) fn new(kind: ErrorKind, text: &str, span: Range<usize>, message: String) -> Self {
        let start = text.floor_char_boundary(span.start);
        let span = start..text.ceil_char_boundary(span.end.clamp(start, text.len()));
        let excerpt = excerpt(text, &span);
        ParseError(Box::new(Details {
            kind,
            span,
            message,
            excerpt,
            help: None,
        }))
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Replaces the help with the nearest candidate, if one is near `word`.
    pub(crate) fn suggest(self, word: &str, candidates: &[&str]) -> Self {
        match nearest(word, candidates.iter().copied()) {
            Some(near) if near != word => self.help(format!("did you mean `{near}`?")),
            _ => self,
        }
    }

    /// The bytes of the text that are at fault. Empty where something is missing at the end.
    pub fn span(&self) -> Range<usize> {
        self.0.span.clone()
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.0.message, self.0.excerpt)?;
        match &self.0.help {
            Some(help) => write!(f, "\nhelp: {help}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for ParseError {}

/// Characters shown before the position, and from it on.
const WINDOW: usize = 50;

/// The line that holds `span`, cut to a window, with carets below.
fn excerpt(text: &str, span: &Range<usize>) -> String {
    if text.trim().is_empty() {
        return String::new();
    }
    let (before, after) = text.split_at(span.start);
    let line_number = before.bytes().filter(|&byte| byte == b'\n').count() + 1;
    let before = before.rsplit('\n').next().unwrap_or_default();
    let after = after.lines().next().unwrap_or_default();
    let marked = &after[..span.len().min(after.len())];

    let from = before
        .char_indices()
        .rev()
        .nth(WINDOW - 1)
        .map_or(0, |(at, _)| at);
    let to = after
        .char_indices()
        .nth(WINDOW)
        .map_or(after.len(), |(at, _)| at);
    let left = format!(
        "{}{}",
        if from > 0 { "…" } else { "" },
        visible(&before[from..])
    );
    let right = format!(
        "{}{}",
        visible(&after[..to]),
        if to < after.len() { "…" } else { "" }
    );
    let indent = " ".repeat(width(&left));
    let carets = "^".repeat(width(&visible(&marked[..to.min(marked.len())])).max(1));

    let label = if text.contains('\n') {
        format!("line {line_number}")
    } else {
        " ".into()
    };
    let margin = " ".repeat(label.len());
    format!("\n{label} | {left}{right}\n{margin} | {indent}{carets}")
}

/// Keeps control characters out of terminals and logs.
fn visible(text: &str) -> String {
    let show = |c: char| match c {
        _ if c.is_whitespace() => ' ',
        _ if is_invisible(c) => '\u{fffd}',
        _ => c,
    };
    text.chars().map(show).collect()
}

pub(crate) fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
        || matches!(c, '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// Terminal columns, near enough to aim a caret: East Asian scripts take two, accents none.
fn width(text: &str) -> usize {
    let columns = |c| match c {
        '\u{300}'..='\u{36f}' => 0,
        '\u{2e80}'..='\u{a4cf}' | '\u{ac00}'..='\u{d7a3}' | '\u{ff01}'..='\u{ff60}' => 2,
        _ => 1,
    };
    text.chars().map(columns).sum()
}

/// An error that a caller finds after parsing, such as an unknown named pointcut.
pub fn error_at(
    text: &str,
    span: Range<usize>,
    message: String,
    help: Option<String>,
) -> ParseError {
    let mut error = ParseError::new(ErrorKind::UnknownName, text, span, message);
    error.0.help = help;
    error
}

/// The nearest candidate to a misspelt word, if one is near enough. Case is ignored.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let length = word.chars().count();
    let allowed = if length < 2 { 0 } else { (length / 3).max(1) };
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| {
            (
                strsim::osa_distance(&word, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
