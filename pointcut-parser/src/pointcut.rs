use std::fmt;
use std::str::FromStr;

use crate::node::{Kind, Node, Program};
use crate::parse::{MAX_BYTES, MAX_DEPTH, compile};
use crate::print::print;
use crate::{ErrorKind, ParseError};

/// A parsed pointcut.
///
/// Two pointcuts are equal when they have the same tree, however they were spelled. `Display`
/// prints text that parses back to the same tree.
#[derive(Clone)]
pub struct Pointcut {
    text: String,
    nodes: Vec<Node>,
}

impl Pointcut {
    /// Parses the whole of `text`, in Rust or AspectJ spelling.
    ///
    /// # Errors
    ///
    /// Fails if the text is malformed, longer than 64 KiB or nested more than 64 levels deep.
    pub fn parse(text: &str) -> Result<Pointcut, ParseError> {
        let compiled = compile(text, &[])?;
        Ok(Pointcut {
            text: compiled.text,
            nodes: compiled.nodes,
        })
    }

    /// The tree without its positions.
    fn tree(&self) -> impl Iterator<Item = (Kind, u8, usize, &str)> {
        self.nodes.iter().map(|node| {
            let word = if node.kind.is_text() {
                &self.text[node.span()]
            } else {
                ""
            };
            (node.kind, node.flags, node.size, word)
        })
    }
}

impl FromStr for Pointcut {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Pointcut::parse(text)
    }
}

impl fmt::Display for Pointcut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printed = print(&Program::unlinked(&self.text, &self.nodes), 0);
        f.pad(if exceeds_limits(&printed) {
            &self.text
        } else {
            &printed
        })
    }
}

/// The canonical spelling can outgrow limits that the source kept to: `a.b` becomes `a::b`, and
/// `void` becomes `()`.
fn exceeds_limits(printed: &str) -> bool {
    printed.len() > MAX_BYTES
        || printed.matches('(').count() > MAX_DEPTH
            && compile(printed, &[]).is_err_and(|error| error.kind() == ErrorKind::TooDeep)
}

impl fmt::Debug for Pointcut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pointcut").field(&self.to_string()).finish()
    }
}

impl PartialEq for Pointcut {
    fn eq(&self, other: &Self) -> bool {
        self.tree().eq(other.tree())
    }
}

impl Eq for Pointcut {}
