//! Aiming, ordering and switching aspects from a file while the program runs.
//!
//! ```
//! use aop_core::config::{Config, Registry};
//! use aop_core::prelude::*;
//!
//! struct Audit;
//!
//! #[aspect]
//! impl Audit {
//!     #[before]
//!     fn record(&self) {}
//! }
//!
//! let weaver = Weaver::new();
//! let registry = Registry::new(&weaver).register("audit", Audit);
//! registry.apply(&Config::from_toml(
//!     r#"
//!     [aspects]
//!     audit = { enabled = true, at = "within(billing)", order = 10 }
//!     "#,
//! )?)?;
//!
//! let typo = Config::from_toml("[aspects]\naudti = { enabled = false }")?;
//! let error = registry.apply(&typo).unwrap_err();
//! assert_eq!(error.to_string(), "line 2: unknown aspect `audti`; did you mean `audit`?");
//! # Ok::<(), aop_core::config::ConfigError>(())
//! ```

mod decode;
mod error;
mod from_toml;
mod registry;

use std::collections::BTreeMap;
use std::fmt;

pub use decode::decode;
pub use error::{ConfigError, ConfigErrorKind};
pub use registry::Registry;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// The settings of each aspect of a [`Registry`], in any format that serde reads.
///
/// Its one key, `aspects`, maps each registered name to these:
///
/// | Key | Value | If left out |
/// |---|---|---|
/// | `enabled` | whether the aspect is woven | an error |
/// | `at` | a pointcut | the aspect's own `at` |
/// | `order` | an `i32`; lower is further out | the aspect's own `order` |
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a table with the key `aspects`")]
pub struct Config {
    #[serde(deserialize_with = "each_once")]
    aspects: BTreeMap<String, Entry>,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as `{ enabled = true }`"
)]
struct Entry {
    enabled: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    order: Option<i32>,
    #[serde(skip)]
    lines: Lines,
}

/// Where an entry stands in TOML text.
#[derive(Clone, Debug, Default, Eq)]
struct Lines {
    name: Option<usize>,
    at: Option<usize>,
    /// Whether the lines of `at` are lines of the file, which escapes would upset.
    at_is_verbatim: bool,
}

/// Layout is no part of what a configuration says.
impl PartialEq for Lines {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Config {
    /// Reads TOML from text or bytes: UTF-8 or UTF-16, with a byte-order mark or without.
    ///
    /// # Errors
    /// With the line, if it is not valid TOML or has an unknown key. Names and pointcuts are
    /// checked by [`Registry::apply`].
    pub fn from_toml(toml: impl AsRef<[u8]>) -> Result<Self, ConfigError> {
        from_toml::parse(&decode(toml.as_ref())?)
    }
}

/// Formats such as JSON allow a name twice, and a map would silently keep the last.
fn each_once<'de, D: Deserializer<'de>>(input: D) -> Result<BTreeMap<String, Entry>, D::Error> {
    struct Entries;

    impl<'de> Visitor<'de> for Entries {
        type Value = BTreeMap<String, Entry>;

        fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
            out.write_str("a table of aspects by name")
        }

        fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
            let mut entries = BTreeMap::new();
            while let Some((name, entry)) = map.next_entry::<String, _>()? {
                if entries.insert(name.clone(), entry).is_some() {
                    return Err(de::Error::custom(format!("`{name}` is listed twice")));
                }
            }
            Ok(entries)
        }
    }

    input.deserialize_map(Entries)
}
