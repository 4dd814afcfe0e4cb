//! Putting aspects and annotations into the weaver, where the settings aim them.

use std::collections::BTreeMap;

use aop_core::config::{Config, Registry};
use aop_core::{AspectId, WeaveError, Weaver};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use crate::definition::{Definition, Register};
use crate::error::{Error, ErrorKind};
use crate::graph::Absent;
use crate::names::{Key, Location, listed, nearest};
use crate::runtime::Shared;
use crate::settings::{Audit, Settings};

const TABLE: &str = "aspects";

/// An aspect that was given to the builder.
pub(crate) struct Given {
    pub(crate) name: String,
    pub(crate) location: Location,
    pub(crate) aspect: Shared,
    pub(crate) register: Register,
    /// The settings must say whether it is on.
    pub(crate) is_switched: bool,
}

pub(crate) type Attach =
    Box<dyn FnOnce(&Weaver, &str, &Settings) -> Result<Result<AspectId, WeaveError>, Error> + Send>;

pub(crate) struct Annotate {
    pub(crate) pointcut: String,
    pub(crate) annotation: Key,
    pub(crate) location: Location,
    /// Checks the settings that its value is made from.
    pub(crate) audit: fn(&mut Audit<'_>),
    pub(crate) attach: Attach,
}

/// As in [`Config`], which has no way to look at one entry.
#[derive(Deserialize, Serialize)]
struct Entry {
    enabled: bool,
    at: Option<String>,
    order: Option<i32>,
}

/// The table `aspects` of the settings.
#[derive(Default)]
pub(super) struct Placements(BTreeMap<String, Entry>);

pub(super) fn place(
    audit: &mut Audit<'_>,
    given: &[Given],
    definitions: &[Definition],
    absent: &[Absent],
) -> (Placements, Vec<Error>) {
    let entries = audit
        .read::<BTreeMap<String, Entry>>(TABLE)
        .unwrap_or_default();
    let written = audit.settings.read::<BTreeMap<String, IgnoredAny>>(TABLE);
    let written = if entries.is_empty() {
        Vec::from_iter(written.unwrap_or_default().into_keys())
    } else {
        Vec::from_iter(entries.keys().cloned())
    };
    let components = definitions.iter().filter(|it| it.aspect.is_some());
    let names = given
        .iter()
        .map(|it| &*it.name)
        .chain(components.map(Definition::name));
    let names: Vec<_> = names.collect();
    let is_known =
        |name: &str| names.contains(&name) || absent.iter().any(|it| it.description.name == name);
    let mut errors = Vec::new();
    for name in written.iter().filter(|it| !is_known(it)) {
        let help = match nearest(name, &names) {
            Some(near) => format!("did you mean `{near}`?"),
            None if names.is_empty() => "there are none".to_owned(),
            None => format!("expected one of {}", listed(&names)),
        };
        let origin = audit.settings.origin(&format!("{TABLE}.{name}"));
        let message = format!("{origin}unknown aspect `{}`; {help}", name.escape_debug());
        errors.push(Error::new(ErrorKind::Settings, message));
    }
    for (
        place,
        Given {
            name,
            location,
            is_switched,
            ..
        },
    ) in given.iter().enumerate()
    {
        // Aspects of one type have one name, and an entry for it aims them all.
        let is_namesake = |(other, it): (usize, &&str)| other != place && it == name;
        if *is_switched && names.iter().enumerate().any(is_namesake) {
            let message = format!(
                "the aspect registered at {location} has the name {name:?}, as another does"
            );
            errors.push(Error::new(ErrorKind::Duplicate, message));
        } else if *is_switched && !written.contains(name) {
            let message = format!(
                "the setting `{TABLE}.{name}` is missing\n  help: list every registered aspect, with `enabled = false` to switch it off"
            );
            errors.push(Error::new(ErrorKind::Settings, message));
        }
    }
    (Placements(entries), errors)
}

impl Placements {
    /// Adds one aspect to the weaver, unless the settings switch it off.
    pub(super) fn add(
        &self,
        name: &str,
        aspect: Shared,
        register: Register,
        weaver: &Weaver,
        settings: &Settings,
    ) -> Result<(), Error> {
        let default = Entry {
            enabled: true,
            at: None,
            order: None,
        };
        let entry = self.0.get(name).unwrap_or(&default);
        let config = serde_json::json!({ TABLE: { name: entry } });
        let config = Config::deserialize(config).expect("an entry has the same keys there");
        let applied = register(aspect, Registry::new(weaver), name).apply(&config);
        applied.map_err(|error| {
            let origin = settings.origin(&format!("{TABLE}.{name}.at"));
            let what = format_args!("{origin}the aspect `{name}` cannot be woven");
            Error::caused(ErrorKind::Refused, what, error.into())
        })
    }
}
