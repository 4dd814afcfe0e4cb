//! Reading TOML.

use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use super::tree::{Node, Origin, Value};
use crate::error::Error;

pub(super) fn parse(text: &str, file: &Arc<str>) -> Result<Node, Error> {
    let line_ends: Vec<_> = text.match_indices('\n').map(|it| it.0).collect();
    let origin = |offset| {
        let line = line_ends.partition_point(|end| *end < offset) + 1;
        Origin::File(Arc::clone(file), line)
    };
    // The error's own `Display` quotes the line, value and all.
    let root = DeTable::parse(text).map_err(|error| {
        let offset = error.span().map_or(0, |it| it.start);
        origin(offset).error(format_args!("not valid TOML: {}", error.message()))
    })?;
    convert(DeValue::Table(root.into_inner()), 0, 0, &origin)
}

fn convert(
    value: DeValue<'_>,
    offset: usize,
    depth: usize,
    origin_at: &impl Fn(usize) -> Origin,
) -> Result<Node, Error> {
    let origin = origin_at(offset);
    origin.check_depth(depth)?;
    let value = match value {
        DeValue::String(text) => Value::Quoted(text.into_owned()),
        DeValue::Integer(number) => Value::Plain(number.to_string()),
        DeValue::Float(number) => Value::Plain(number.as_str().to_owned()),
        DeValue::Boolean(truth) => Value::Plain(truth.to_string()),
        DeValue::Datetime(time) => Value::Quoted(time.to_string()),
        DeValue::Array(items) => {
            let items = items.into_iter().map(|item| {
                let offset = item.span().start;
                convert(item.into_inner(), offset, depth + 1, origin_at)
            });
            Value::List(items.collect::<Result<_, _>>()?)
        }
        DeValue::Table(table) => {
            let entries = table.into_iter().map(|(key, value)| {
                let node = convert(value.into_inner(), key.span().start, depth + 1, origin_at)?;
                Ok((key.into_inner().into_owned(), node))
            });
            Value::Table(entries.collect::<Result<_, Error>>()?)
        }
    };
    Ok(Node { value, origin })
}
