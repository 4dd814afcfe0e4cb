//! What can be wrong with one definition by itself.

use crate::definition::Definition;
use crate::error::{Error, ErrorKind};
use crate::graph::{Description, Lifetime, Origin};

pub(super) fn misfit(definition: &Definition) -> Option<Error> {
    let Definition { about, parts, .. } = definition;
    let (problem, help) = if definition.skips_advice {
        let problem = "is advised, but would be handed out without its advice";
        (problem, way_to_weave(about))
    } else if let Some((problem, help)) = definition.oversight {
        (
            problem,
            format!("{help}, or `provides(Self)` if it is meant as it is"),
        )
    } else {
        let is_scoped = matches!(about.lifetime, Lifetime::Scoped(_));
        let all = [
            (
                parts.start.as_ref().is_some_and(|it| it.is_task),
                "has a `start` hook that returns a `JoinHandle`, which the start would wait for",
                "keep or drop the handle",
            ),
            (
                about.lifetime == Lifetime::Transient && parts.stop.is_some(),
                "is transient and never kept, so its `stop` hook would not run",
                "implement `Drop`, or give it a scope",
            ),
            (
                definition.aspect.is_some() && about.lifetime != Lifetime::Singleton,
                "is an aspect, so it must be a singleton",
                "reach the values of a scope through a `Provider<T>`",
            ),
            (
                about.origin == Origin::Supplied && !is_scoped,
                "is supplied to a scope that nobody can open",
                "name a scope such as `Request`, or use `value`",
            ),
        ];
        let (_, problem, help) = all.into_iter().find(|it| it.0)?;
        (problem, help.to_owned())
    };
    let message = format!("{about} {problem}\n  help: {help}");
    Some(Error::new(ErrorKind::Invalid, message))
}

fn way_to_weave(about: &Description) -> String {
    let shown = about.target.to_string();
    let pointee = |pointer: &&str| shown.strip_prefix(pointer)?.strip_suffix('>');
    let inner = ["Arc<", "Box<"].iter().find_map(pointee);
    let own = inner.unwrap_or(&shown);
    match (about.origin, own.starts_with("dyn ")) {
        (Origin::Declared, true) => format!("write `provides({own})`, and return an `Arc` of it"),
        (Origin::Declared, _) if inner.is_some() => format!("return the `{own}` itself"),
        (Origin::Declared, _) => {
            "write `#[advised(woven)]` on its impl, or `provides(plain Self)` if no advice is meant"
                .into()
        }
        (Origin::Value, true) => {
            format!("add it with `provide::<{own}, _>(…)`; the trait needs `#[advised(dyn)]`")
        }
        (Origin::Value, _) => format!("add the `{own}` with `provide::<Woven<{own}>, _>(…)`"),
        _ => "keep the data in a type that is not advised, and let a component take that".into(),
    }
}
