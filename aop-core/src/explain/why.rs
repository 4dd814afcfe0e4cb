//! The answer for one advice and one method.

use std::collections::BTreeSet;
use std::error::Error;
use std::fmt;

use super::model::Label;
use super::obstacle::{Obstacle, Part};
use super::text::OneLine;
use super::{Advice, Explanation, Method};
use crate::Signature;
use crate::description::hint::hint;

/// Whether an advice applies to a method, on each proxy that has the method. `Display` gives the
/// reasons.
#[derive(Clone)]
pub struct Why {
    advice: String,
    method: &'static Signature,
    proxies: Vec<(Label, Verdict)>,
}

#[derive(Clone)]
enum Verdict {
    Applies(Vec<Advice>),
    RuledOut(Vec<Obstacle>),
}

impl Why {
    /// Whether it applies on all those proxies, perhaps under a condition that each call tests.
    pub fn applies(&self) -> bool {
        self.failed_parts().is_empty()
    }

    /// What rules it out, each part once.
    pub fn failed_parts(&self) -> Vec<Part> {
        let mut parts = Vec::new();
        for (_, verdict) in &self.proxies {
            let Verdict::RuledOut(obstacles) = verdict else {
                continue;
            };
            for obstacle in obstacles {
                if !parts.contains(&obstacle.part) {
                    parts.push(obstacle.part);
                }
            }
        }
        parts
    }
}

pub(super) fn ask(explanation: &Explanation, advice: &str, method: &str) -> Result<Why, NameError> {
    let path_of = |method: &Method| method.signature.to_string();
    let advice = look_up(
        "advice",
        advice,
        explanation.advice.iter().map(Advice::path),
    )?;
    let path = look_up("method", method, explanation.methods().map(path_of))?;
    let mut found = Vec::new();
    for proxy in &explanation.proxies {
        let methods = proxy.methods.iter().filter(|it| path_of(it) == path);
        found.extend(methods.map(|method| (&proxy.label, method)));
    }
    let verdicts = found
        .iter()
        .map(|&(label, method)| (label.clone(), verdict(method, &advice)));
    Ok(Why {
        proxies: verdicts.collect(),
        method: found[0].1.signature,
        advice,
    })
}

fn verdict(method: &Method, path: &str) -> Verdict {
    let matched: Vec<_> = method
        .matched()
        .filter(|it| it.path() == path)
        .cloned()
        .collect();
    if !matched.is_empty() {
        return Verdict::Applies(matched);
    }
    let missed = method.missed.iter().filter(|(it, _)| it.path() == path);
    let mut obstacles: Vec<_> = missed.flat_map(|(_, it)| it).cloned().collect();
    if obstacles.is_empty() {
        obstacles.push(Obstacle::new(
            Part::NotWoven,
            "the aspect is not woven into this proxy",
        ));
    }
    Verdict::RuledOut(obstacles)
}

/// The one path that ends in `name`.
fn look_up(
    what: &str,
    name: &str,
    paths: impl Iterator<Item = String>,
) -> Result<String, NameError> {
    let paths: BTreeSet<_> = paths.collect();
    let wanted = name.replace('.', "::").replace("r#", "");
    let segments = wanted.split("::").count();
    let end = |path: &str| {
        let start = path.rmatch_indices("::").nth(segments - 1);
        path[start.map_or(0, |(at, _)| at + 2)..].replace("r#", "")
    };
    let found: Vec<_> = paths
        .iter()
        .filter(|path| end(path) == wanted)
        .map(String::as_str)
        .collect();
    let message = match found[..] {
        [path] => return Ok(path.to_owned()),
        [] => {
            let ends: BTreeSet<_> = paths.iter().map(|path| end(path)).collect();
            let hint = hint(&wanted, ends.iter().map(String::as_str));
            format!("no {what} is named `{name}`; {hint}")
        }
        _ => format!(
            "`{name}` is ambiguous; write more of `{}`",
            found.join("` or `")
        ),
    };
    Err(NameError(message))
}

impl fmt::Display for Why {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} on {}", self.advice, self.method)?;
        for (label, verdict) in &self.proxies {
            match verdict {
                Verdict::Applies(all) => {
                    write!(out, "\n  applies in {label}")?;
                    all.iter().try_for_each(|it| write!(out, "\n    {it}"))?;
                }
                Verdict::RuledOut(all) => {
                    write!(out, "\n  does not apply in {label}")?;
                    all.iter()
                        .try_for_each(|it| write!(out, "\n    {}", OneLine(it)))?;
                }
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Why {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// A name given to [`Explanation::why`] is unknown or ambiguous.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NameError(String);

impl fmt::Display for NameError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl Error for NameError {}
