//! Reading YAML from the parser's events, so that `007` stays `007` and aliases have a limit.

use std::collections::HashMap;
use std::sync::Arc;

use saphyr_parser::{Event, Parser, ScalarStyle, StrInput, Tag};

use super::tree::{MOST_BYTES, Node, Origin, Table, Value};
use crate::error::Error;

pub(super) fn parse(text: &str, file: &Arc<str>) -> Result<Node, Error> {
    let mut reader = Reader {
        events: Parser::new_from_str(text),
        file,
        anchors: HashMap::new(),
        copied: 0,
    };
    let mut root = None;
    loop {
        match reader.next()? {
            (Event::StreamEnd, origin) => {
                let value = Value::Table(Table::new());
                return Ok(root.unwrap_or(Node { value, origin }));
            }
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, origin) => {
                let node = reader.node(event, origin, 0)?;
                let problem = match (&node.value, &root) {
                    (Value::Empty | Value::Null, _) => continue,
                    (_, Some(_)) => "a second YAML document begins here; give it a file of its own",
                    (Value::Table(_), None) => {
                        root = Some(node);
                        continue;
                    }
                    _ => "expected lines such as `key: value`, with a space after the colon",
                };
                return Err(node.origin.error(problem));
            }
        }
    }
}

struct Reader<'a> {
    events: Parser<'a, StrInput<'a>>,
    file: &'a Arc<str>,
    anchors: HashMap<usize, Node>,
    /// About how many bytes the anchors and aliases have stood for.
    copied: usize,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, Origin), Error> {
        let at = |line| Origin::File(Arc::clone(self.file), line);
        match self.events.next_event() {
            Some(Ok((event, span))) => Ok((event, at(span.start.line()))),
            Some(Err(error)) => {
                let problem = format_args!("not valid YAML: {}", error.info());
                Err(at(error.marker().line()).error(problem))
            }
            None => Ok((Event::StreamEnd, at(1))),
        }
    }

    fn node(&mut self, event: Event<'a>, origin: Origin, depth: usize) -> Result<Node, Error> {
        origin.check_depth(depth)?;
        let (value, anchor, tag) = match event {
            Event::Alias(anchor) => return self.alias(anchor, origin, depth),
            Event::Scalar(text, style, anchor, tag) => {
                let is_text = tag.as_ref().is_some_and(|it| it.suffix == "str");
                let value = match &*text {
                    _ if is_text || style != ScalarStyle::Plain => Value::Quoted(text.into_owned()),
                    "" => Value::Empty,
                    "~" | "null" | "Null" | "NULL" => Value::Null,
                    _ => Value::Plain(text.into_owned()),
                };
                (value, anchor, tag)
            }
            Event::SequenceStart(anchor, tag) => (self.list(depth + 1)?, anchor, tag),
            Event::MappingStart(anchor, tag) => (self.table(depth + 1)?, anchor, tag),
            _ => return Err(origin.error("not valid YAML: expected a value")),
        };
        if !tag.as_deref().is_none_or(Tag::is_yaml_core_schema) {
            return Err(
                origin.error("`!` begins a YAML tag, which is not read; put text in quotes")
            );
        }
        let node = Node { value, origin };
        if anchor != 0 {
            self.copy(extent(&node).0, &node.origin)?;
            self.anchors.insert(anchor, node.clone());
        }
        Ok(node)
    }

    fn alias(&mut self, anchor: usize, origin: Origin, depth: usize) -> Result<Node, Error> {
        let Some(node) = self.anchors.get(&anchor) else {
            return Err(origin.error("an alias stands inside its own anchor"));
        };
        let (bytes, levels) = extent(node);
        origin.check_depth(depth + levels)?;
        self.copy(bytes, &origin)?;
        Ok(self.anchors[&anchor].clone())
    }

    fn copy(&mut self, bytes: usize, origin: &Origin) -> Result<(), Error> {
        self.copied += bytes;
        match self.copied {
            ..=MOST_BYTES => Ok(()),
            _ => Err(origin.error("the anchors and aliases stand for more than 1 MiB")),
        }
    }

    fn list(&mut self, depth: usize) -> Result<Value, Error> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd, _) => return Ok(Value::List(items)),
                (event, origin) => items.push(self.node(event, origin, depth)?),
            }
        }
    }

    fn table(&mut self, depth: usize) -> Result<Value, Error> {
        let (mut table, mut defaults) = (Table::new(), Vec::new());
        loop {
            let (key, is_merge, origin) = match self.next()? {
                (Event::MappingEnd, _) => break,
                (Event::Scalar(key, style, ..), origin) => {
                    let is_merge = key == "<<" && style == ScalarStyle::Plain;
                    (key.into_owned(), is_merge, origin)
                }
                (_, origin) => return Err(origin.error("a key must be plain text")),
            };
            let (event, _) = self.next()?;
            let node = self.node(event, origin.clone(), depth)?;
            match node.value {
                Value::List(tables) if is_merge => defaults.extend(tables),
                _ if is_merge => defaults.push(node),
                // Such a key may hold a secret, and other errors would show it.
                Value::Empty if key.contains([':', '=', ' ']) => {
                    return Err(origin.error("expected `key: value`, with a space after the colon"));
                }
                _ if table.contains_key(&key) => {
                    let key = key.escape_debug();
                    return Err(origin.error(format_args!("the key `{key}` stands twice")));
                }
                _ => drop(table.insert(key, node)),
            }
        }
        for Node { value, origin } in defaults {
            let Value::Table(entries) = value else {
                return Err(origin.error("`<<` takes a table, or a list of tables"));
            };
            for (key, node) in entries {
                table.entry(key).or_insert(node);
            }
        }
        Ok(Value::Table(table))
    }
}

/// Its size in bytes if it were written out, roughly, and the levels below it.
fn extent(node: &Node) -> (usize, usize) {
    const PUNCTUATION: usize = 4;
    let add = |(bytes, levels): (usize, usize), (key, child): (usize, &Node)| {
        let (more, below) = extent(child);
        (bytes + key + more, levels.max(below + 1))
    };
    let own = (PUNCTUATION + node.text().map_or(0, str::len), 0);
    match &node.value {
        Value::List(items) => items.iter().map(|it| (0, it)).fold(own, add),
        Value::Table(table) => table.iter().map(|(key, it)| (key.len(), it)).fold(own, add),
        _ => own,
    }
}
