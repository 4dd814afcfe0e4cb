//! A serde `Deserializer` over the settings. The reader's type says what a scalar is, so a number
//! may stand in quotes, and text may look like a number.

use std::cell::RefCell;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};

use super::cursor::Cursor;
use super::fault::Fault;
use super::strays::Strays;
use super::tree::{Node, Origin, Value};

#[derive(Clone)]
pub(super) struct Reader<'a> {
    pub(super) cursor: Cursor<'a>,
    /// The keys that are known to be bad. They read as some value, so that other faults are found.
    pub(super) excused: &'a [String],
    pub(super) strays: Option<&'a RefCell<Strays>>,
}

type Read<'de, V> = Result<<V as Visitor<'de>>::Value, Fault>;

impl<'a> Reader<'a> {
    fn at<'b>(&self, cursor: Cursor<'b>) -> Reader<'b>
    where
        'a: 'b,
    {
        let (excused, strays) = (self.excused, self.strays);
        Reader {
            cursor,
            excused,
            strays,
        }
    }

    pub(super) fn seed<'de, S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Fault> {
        let read = seed.deserialize(self.clone());
        read.map_err(|fault| fault.at(&self.cursor))
    }

    fn is_excused(&self) -> bool {
        self.excused.contains(&self.cursor.path)
    }

    fn check_leaf(&self) -> Result<(), Fault> {
        match self.cursor.variables.iter().all(|it| it.0.is_empty()) {
            true => Ok(()),
            false => Err(Fault::Leaf(self.cursor.path.clone())),
        }
    }

    /// `None` is a value of the wrong kind.
    fn scalar<T>(
        &self,
        expected: impl FnOnce() -> String,
        stand_in: &'static str,
        parse: impl FnOnce(&'a str) -> Option<T>,
    ) -> Result<T, Fault> {
        self.check_leaf()?;
        let text = match self.is_excused() {
            true => Some(stand_in),
            false => self.cursor.value().ok_or(Fault::Missing)?.text(),
        };
        text.and_then(parse)
            .ok_or_else(|| Fault::Expected(expected()))
    }

    /// Fails if the key has a value that is no table.
    fn entries(&self, keys: &[&'a str]) -> Result<Entries<'a>, Fault> {
        if let Some(Value::Plain(_) | Value::Quoted(_) | Value::List(_)) = self.value() {
            return Err(Fault::Expected("a table of keys".to_owned()));
        }
        let children = keys
            .iter()
            .map(|&key| (key, self.at(self.cursor.child(key, keys))));
        let mut children: Vec<_> = children
            .filter(|(_, it)| it.cursor.is_present() || it.is_excused())
            .collect();
        // A stand-in may be bad too, and then ends the reading.
        children.sort_by_key(|(_, it)| it.is_excused());
        Ok(Entries(children.into_iter(), None))
    }

    fn value(&self) -> Option<&'a Value> {
        let node = self.cursor.value().filter(|_| !self.is_excused());
        node.map(|it| &it.value)
    }

    fn items<'de, V: Visitor<'de>>(&self, items: &[Node], visitor: V) -> Read<'de, V> {
        let path = |index| format!("{}[{index}]", self.cursor.path);
        let readers = items.iter().enumerate();
        let mut items = Items(readers.map(|(index, it)| self.at(Cursor::on(path(index), it))));
        let value = visitor.visit_seq(&mut items)?;
        match items.0.len() {
            0 => Ok(value),
            extra => Err(Fault::Custom(format!("it has {extra} too many items"))),
        }
    }
}

fn truth(text: &str) -> Option<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Some(true),
        "false" | "no" | "off" | "0" => Some(false),
        _ => None,
    }
}

fn integer<T: std::str::FromStr + TryFrom<u128>>(text: &str) -> Option<T> {
    let text = text.trim().replace('_', "");
    let radix = match text.get(..2) {
        Some("0x") => 16,
        Some("0o") => 8,
        Some("0b") => 2,
        _ => return text.parse().ok(),
    };
    u128::from_str_radix(&text[2..], radix)
        .ok()?
        .try_into()
        .ok()
}

fn float(text: &str) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase();
    text.replace(".inf", "inf")
        .replace(".nan", "nan")
        .parse()
        .ok()
}

macro_rules! integers {
    ($($read:ident $visit:ident $ty:ty,)*) => {$(
        fn $read<V: Visitor<'de>>(self, visitor: V) -> Read<'de, V> {
            let expected = || format!("a whole number from {} to {}", <$ty>::MIN, <$ty>::MAX);
            visitor.$visit(self.scalar(expected, "1", integer)?)
        }
    )*};
}

macro_rules! like {
    ($($read:ident($($ignored:ty),*) => $other:ident,)*) => {$(
        fn $read<V: Visitor<'de>>(self, $(_: $ignored,)* visitor: V) -> Read<'de, V> {
            self.$other(visitor)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Reader<'_> {
    type Error = Fault;

    integers! {
        deserialize_i8 visit_i8 i8, deserialize_u8 visit_u8 u8,
        deserialize_i16 visit_i16 i16, deserialize_u16 visit_u16 u16,
        deserialize_i32 visit_i32 i32, deserialize_u32 visit_u32 u32,
        deserialize_i64 visit_i64 i64, deserialize_u64 visit_u64 u64,
        deserialize_i128 visit_i128 i128, deserialize_u128 visit_u128 u128,
    }

    like! {
        deserialize_f32() => deserialize_f64,
        deserialize_char() => deserialize_str,
        deserialize_string() => deserialize_str,
        deserialize_identifier() => deserialize_str,
        deserialize_bytes() => deserialize_str,
        deserialize_byte_buf() => deserialize_str,
        deserialize_ignored_any() => deserialize_unit,
        deserialize_unit_struct(&'static str) => deserialize_unit,
        deserialize_tuple(usize) => deserialize_seq,
        deserialize_tuple_struct(&'static str, usize) => deserialize_seq,
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Read<'de, V> {
        if let Some(Value::Plain(_) | Value::Quoted(_) | Value::List(_)) = self.value() {
            self.check_leaf()?;
        }
        match self.value() {
            Some(Value::Plain(text)) => {
                let has_digit = text.contains(|it: char| it.is_ascii_digit());
                match (text.parse(), integer(text), integer(text), float(text)) {
                    (Ok(truth), ..) => visitor.visit_bool(truth),
                    (_, Some(number), ..) => visitor.visit_u64(number),
                    (_, _, Some(number), _) => visitor.visit_i64(number),
                    (.., Some(number)) if has_digit => visitor.visit_f64(number),
                    _ => visitor.visit_str(text),
                }
            }
            Some(Value::Quoted(text)) => visitor.visit_str(text),
            Some(Value::List(items)) => self.items(items, visitor),
            Some(Value::Null | Value::Empty) if self.cursor.variables.is_empty() => {
                visitor.visit_unit()
            }
            None if !self.cursor.is_present() => Err(Fault::Missing),
            _ => self.deserialize_map(visitor),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Read<'de, V> {
        visitor.visit_bool(self.scalar(|| "`true` or `false`".to_owned(), "false", truth)?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Read<'de, V> {
        visitor.visit_f64(self.scalar(|| "a number".to_owned(), "1", float)?)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Read<'de, V> {
        visitor.visit_str(self.scalar(|| "text".to_owned(), "1", Some)?)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Read<'de, V> {
        visitor.visit_unit()
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Read<'de, V> {
        let is_null = matches!(self.value(), None | Some(Value::Null | Value::Empty));
        match self.is_excused() || is_null && self.cursor.variables.is_empty() {
            true => visitor.visit_none(),
            false => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Read<'de, V> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Read<'de, V> {
        let is_numbered = |words: &str| words.starts_with(|it: char| it.is_ascii_digit());
        let node = match self.cursor.value() {
            _ if self.is_excused() => return self.items(&[], visitor),
            _ if self.cursor.variables.iter().any(|it| is_numbered(it.0)) => {
                let expected = "set by one variable, with commas between the items";
                return Err(Fault::Expected(expected.to_owned()));
            }
            node => self.check_leaf().and(node.ok_or(Fault::Missing))?,
        };
        match (&node.value, &node.origin) {
            (Value::List(items), _) => self.items(items, visitor),
            (Value::Null | Value::Empty, _) => self.items(&[], visitor),
            (Value::Plain(text), origin @ (Origin::Variable(_) | Origin::Builder)) => {
                let items = text.split_terminator(',').map(|item| Node {
                    value: Value::Plain(item.trim().to_owned()),
                    origin: origin.clone(),
                });
                self.items(&Vec::from_iter(items), visitor)
            }
            _ => Err(Fault::Expected("a list".to_owned())),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Read<'de, V> {
        visitor.visit_map(self.entries(&self.cursor.keys())?)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Read<'de, V> {
        if let Some(strays) = self.strays {
            strays.borrow_mut().struct_at(&self.cursor, fields);
        }
        visitor.visit_map(self.entries(fields)?)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Read<'de, V> {
        let keys = self.cursor.keys();
        if keys.len() == 1 && matches!(self.value(), None | Some(Value::Table(_))) {
            return visitor.visit_enum(MapAccessDeserializer::new(self.entries(&keys)?));
        }
        let expected = || format!("one of {}", crate::names::listed(variants));
        let name = self.scalar(expected, variants.first().unwrap_or(&""), Some)?;
        visitor.visit_enum(name.into_deserializer())
    }
}

/// With the reader of the value whose key was read last.
struct Entries<'a>(
    std::vec::IntoIter<(&'a str, Reader<'a>)>,
    Option<Reader<'a>>,
);

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        let Some((key, reader)) = self.0.next() else {
            return Ok(None);
        };
        let key = Node {
            value: Value::Quoted(key.to_owned()),
            origin: Origin::Builder,
        };
        let key = seed.deserialize(Reader {
            cursor: Cursor::on(String::new(), &key),
            excused: &[],
            strays: None,
        });
        let bad_key = |fault| Fault::Custom(format!("its key is bad: {fault}")).at(&reader.cursor);
        let key = key.map_err(bad_key)?;
        self.1 = Some(reader);
        Ok(Some(key))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        self.1.take().expect("serde reads the key first").seed(seed)
    }
}

struct Items<I>(I);

impl<'de, 'a, I: Iterator<Item = Reader<'a>>> de::SeqAccess<'de> for Items<I> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        self.0.next().map(|it| it.seed(seed)).transpose()
    }
}
