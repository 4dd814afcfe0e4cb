//! Says why a pointcut does not select a method.

use super::{Matcher, Residue, Verdict};
use crate::model::{Facts, Method, RECEIVERS, Slot, Tag, Visibility};
use crate::node::{Kind, Program};
use crate::patterns::Patterns;

/// A part of a pointcut that rules a method out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// Its source text.
    pub part: String,
    pub reason: String,
}

/// The smallest parts that make the pointcut `Never` for this method. Empty if it can match.
pub fn mismatches(
    program: &Program<'_>,
    method: &Method,
    slots: &[Slot],
    facts: &Facts<'_>,
    patterns: &Patterns,
) -> Vec<Mismatch> {
    let mut found = Vec::new();
    Matcher::new(program, method, slots, Some(facts)).explain(0, facts, patterns, &mut found);
    found
}

impl Matcher<'_> {
    fn explain(
        &self,
        at: usize,
        facts: &Facts<'_>,
        patterns: &Patterns,
        found: &mut Vec<Mismatch>,
    ) {
        if self.residue(at, patterns) != Residue::Never {
            return;
        }
        match self.nodes[at].kind {
            Kind::And | Kind::Or => {
                for operand in self.program.children(at) {
                    self.explain(operand, facts, patterns, found);
                }
            }
            Kind::Reference => self.linked(at).explain(0, facts, patterns, found),
            _ => found.push(Mismatch {
                part: self.program.source(at).to_owned(),
                reason: self.reason(at, facts),
            }),
        }
    }

    fn reason(&self, at: usize, facts: &Facts<'_>) -> String {
        let method = self.method;
        let kind = self.nodes[at].kind;
        match kind {
            Kind::Not => format!("the method matches `{}`", self.program.source(at + 1)),
            Kind::Execution => {
                let differing = self
                    .program
                    .children(at)
                    .filter(|&piece| self.piece(piece, 0) == Verdict::No);
                let mut reasons: Vec<_> =
                    differing.map(|piece| self.reason(piece, facts)).collect();
                reasons.dedup();
                reasons.join("; ")
            }
            Kind::Within => format!("the method is declared in {}", self.declared_in()),
            Kind::Args | Kind::Tuple => {
                let types = method.params.iter().enumerate().map(|(index, param)| {
                    self.type_name(
                        at,
                        param.ty,
                        facts.params.get(index).and_then(Option::as_deref),
                    )
                });
                format!(
                    "the parameters are ({})",
                    types.collect::<Vec<_>>().join(", ")
                )
            }
            Kind::Target => match facts.target {
                Some(target) => format!("the target is {target}"),
                None => "the target's type is not known".into(),
            },
            Kind::This if facts.this.is_empty() => "there is no proxy".into(),
            Kind::This => format!("the proxy was built for {}", facts.this.join(", ")),
            Kind::AtAnnotation => format!("the method has {}", annotations(method.tags)),
            Kind::AtWithin => format!(
                "{} has {}",
                self.declared_in(),
                annotations(method.owner_tags)
            ),
            Kind::AtTarget => format!("the target has {}", annotations(facts.target_tags)),
            Kind::AtArgs if method.params.is_empty() => "the method has no parameters".into(),
            Kind::AtArgs => {
                let each = method
                    .params
                    .iter()
                    .map(|param| format!("`{}` has {}", param.name, annotations(param.tags)));
                each.collect::<Vec<_>>().join("; ")
            }
            Kind::Bean => match facts.bean {
                Some(name) => format!("the proxy is named {name}"),
                None => "the proxy has no name".into(),
            },
            Kind::File => format!(
                "the method is in {}",
                self.subject(kind).unwrap_or_default()
            ),
            Kind::Regex | Kind::Path => format!(
                "the method's path is {}",
                self.subject(kind).unwrap_or_default()
            ),
            Kind::Public | Kind::Restricted | Kind::Private => match method.visibility {
                Visibility::Public => "the method is public".into(),
                Visibility::Restricted => "the method is visible only within its crate".into(),
                Visibility::Private => "the method is private".into(),
            },
            Kind::Async => format!(
                "the method is {}async",
                if method.is_async { "" } else { "not " }
            ),
            Kind::Unsafe => format!(
                "the method is {}unsafe",
                if method.is_unsafe { "" } else { "not " }
            ),
            Kind::Static | Kind::Receiver => {
                format!("the method takes {}", RECEIVERS[method.receiver as usize])
            }
            _ => format!(
                "the method returns {}",
                self.type_name(at, method.output, facts.output)
            ),
        }
    }

    /// The spelling, and the real name too where the pattern at `at` looked at it.
    fn type_name(&self, at: usize, spelled: &str, real: Option<&str>) -> String {
        let has_path = self.nodes[at].flags & crate::node::flag::HAS_PATH != 0;
        match real {
            Some(real) if has_path && real != spelled => format!("{spelled} = {real}"),
            _ => spelled.to_owned(),
        }
    }
}

fn annotations(tags: &[Tag]) -> String {
    let paths: Vec<_> = tags.iter().map(|tag| tag.path).collect();
    match paths[..] {
        [] => "no annotations".into(),
        _ => format!("only {}", paths.join(", ")),
    }
}
