//! Where settings come from, and putting the layers together.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cursor::Variable;
use super::tree::{MOST_BYTES, Node, Origin, Table, Value};
use super::{PROFILE, Settings, from_toml, from_yaml};
use crate::error::{Error, ErrorKind};

#[derive(Default)]
pub(crate) struct Sources {
    pub(crate) files: Vec<PathBuf>,
    pub(crate) prefixes: Vec<String>,
    pub(crate) values: Vec<(String, String)>,
}

impl Sources {
    /// The files, then those of the profile, the environment, and the builder's values.
    pub(crate) fn load(&self) -> Result<Settings, Error> {
        let (value, origin) = (Value::Table(Table::new()), Origin::Builder);
        let mut settings = Settings {
            root: Node { value, origin },
            variables: self.variables()?,
            profile: None,
        };
        self.merge(&mut settings.root, &self.files)?;
        settings.profile = settings.read(PROFILE)?;
        if let Some(profile) = &settings.profile {
            let files = self.files.iter().map(|it| of_profile(it, profile));
            let files: Vec<_> = files.filter(|it| it.try_exists().unwrap_or(true)).collect();
            if files.is_empty() && !self.files.is_empty() {
                tracing::warn!("no settings file belongs to the profile `{profile}`");
            }
            self.merge(&mut settings.root, &files)?;
        }
        Ok(settings)
    }

    fn merge(&self, root: &mut Node, files: &[PathBuf]) -> Result<(), Error> {
        let merged = files.iter().map(|file| read(file).map(|it| root.merge(it)));
        Error::all(merged.filter_map(Result::err))?;
        for (key, text) in &self.values {
            let node = |value| Node {
                value,
                origin: Origin::Builder,
            };
            let nest = |inner, key: &str| node(Value::Table([(key.to_owned(), inner)].into()));
            root.merge(key.rsplit('.').fold(node(Value::Plain(text.clone())), nest));
        }
        Ok(())
    }

    /// A later prefix wins.
    fn variables(&self) -> Result<Vec<Variable>, Error> {
        let mut variables = Vec::new();
        for prefix in &self.prefixes {
            let prefix = format!("{}_", prefix.trim_end_matches('_').to_lowercase());
            let mut all: Vec<_> = std::env::vars_os().collect();
            all.sort();
            for (name, value) in all {
                let name = name.to_string_lossy().into_owned();
                let Some(words) = name.to_lowercase().strip_prefix(&prefix).map(str::to_owned)
                else {
                    continue;
                };
                let origin = Origin::Variable(name);
                let text = value.into_string();
                let value =
                    Value::Plain(text.map_err(|_| origin.error("the value is not Unicode"))?);
                let node = Node { value, origin };
                variables.push(Variable { words, node });
            }
        }
        Ok(variables)
    }
}

/// `app-dev.yaml` for `app.yaml`.
fn of_profile(file: &Path, profile: &str) -> PathBuf {
    let mut name = file.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{profile}."));
    name.push(file.extension().unwrap_or_default());
    file.with_file_name(name)
}

fn read(path: &Path) -> Result<Node, Error> {
    let file: Arc<str> = path.display().to_string().into();
    let bad = |problem: &str| Error::new(ErrorKind::Settings, format!("{file}: {problem}"));
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let parse = match extension.to_str() {
        Some("toml") => from_toml::parse,
        Some("yaml" | "yml") => from_yaml::parse,
        _ => {
            return Err(bad(
                "the name of a settings file ends in `.toml`, `.yaml` or `.yml`",
            ));
        }
    };
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|it| it.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes));
    let unreadable = format_args!("{file}: cannot be read");
    read.map_err(|error| Error::caused(ErrorKind::Settings, unreadable, error.into()))?;
    if bytes.len() > MOST_BYTES {
        return Err(bad("a settings file may have at most 1 MiB"));
    }
    let text = aop_core::config::decode(&bytes).map_err(|error| bad(&error.to_string()))?;
    // The YAML parser would take a NUL for the end of the file.
    if let Some(at) = text.find(|it: char| it.is_ascii_control() && !"\t\n\r".contains(it)) {
        let origin = Origin::File(file, text[..at].matches('\n').count() + 1);
        return Err(origin.error("the line holds a control character; is this a text file?"));
    }
    let text = text.replace('\r', "\n");
    parse(&text, &file).map_err(|error| match text.split_once('\u{A0}') {
        Some((before, _)) => {
            let line = before.matches('\n').count() + 1;
            let message =
                format!("{error}\n  help: line {line} has a no-break space; is a plain one meant?");
            Error::new(ErrorKind::Settings, message)
        }
        None => error,
    })
}
