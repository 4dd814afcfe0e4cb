//! Resolving an aspect on a group of methods, with the annotations that they inherit.

use super::condition::Condition;
use super::resolve::{Aimed, Resolved, Subject};
use crate::advice::info::Kind;
use crate::advice::proxy_info::Context;
use crate::description::heritage::{Inherited, extended};
use crate::description::method::Listed;
use crate::description::type_map::Stored;
use crate::{Signature, WeaveError};

/// One entry per method index. `signatures` are the group's, with any annotations from outside.
/// State that the aspect introduces is added to `introduced`, for the caller to install once nothing
/// else can fail.
pub(crate) fn resolve(
    aspect: &Aimed<'_>,
    group: Listed,
    signatures: &[&'static Signature],
    context: &Context,
    introduced: &mut Vec<Stored>,
) -> Result<Vec<Resolved>, WeaveError> {
    let mut methods = vec![Resolved::default(); group.len()];
    for &signature in signatures {
        let inherited = context.heritage.of(group, signature, context.target_tags);
        methods[signature.0.index] = match &inherited[..] {
            [] => Subject::new(signature, context).resolve(aspect)?,
            inherited => resolve_heir(aspect, signature, inherited, context)?,
        };
    }
    for (index, advice) in aspect.info.advice.iter().enumerate() {
        if advice.kind == Kind::Introduce && methods.iter().any(|it| it.get(index).is_some()) {
            introduced.extend(aspect.hooks.introduce(index));
        }
    }
    Ok(methods)
}

/// An inherited annotation never causes a refusal. The aspect sees the method without those that
/// it cannot serve, and they become hazards.
fn resolve_heir(
    aspect: &Aimed<'_>,
    own: &'static Signature,
    inherited: &[Inherited],
    context: &Context,
) -> Result<Resolved, WeaveError> {
    let with = |tags: &[Inherited]| Subject::new(extended(own, tags), context).resolve(aspect);
    let mut resolved = with(inherited).or_else(|_| {
        let (mut resolved, mut accepted, mut refused) = (with(&[])?, Vec::new(), Vec::new());
        for of_one_type in inherited.chunk_by(|a, b| a.tag.kind() == b.tag.kind()) {
            let more = [&accepted, of_one_type].concat();
            match with(&more) {
                Ok(found) => (resolved, accepted) = (found, more),
                Err(error) => refused.push((of_one_type[0].tag, error.to_string())),
            }
        }
        Ok(Resolved {
            refused,
            ..resolved
        })
    })?;
    if own.is_in_place() {
        give_way_to_proxies(&mut resolved, aspect, &Subject::new(own, context));
    }
    Ok(resolved)
}

/// A proxy in front of the method serves the trait's annotations too. So advice that runs only
/// because of them is left out of the calls for which a proxy has run its aspect.
fn give_way_to_proxies(resolved: &mut Resolved, aspect: &Aimed<'_>, unaided: &Subject<'_>) {
    let anyway = unaided.apply(aspect).unwrap_or_default();
    for (index, applied) in resolved.advice.iter_mut().enumerate() {
        if let Some(applied) = applied
            && aspect.info.advice[index].kind.runs_per_call()
            && anyway.get(index).is_none_or(Option::is_none)
        {
            let unserved = Condition::Unserved(aspect.hooks.role());
            applied.condition = Some(Box::new(match applied.condition.take() {
                Some(own) => Condition::All([unserved, *own].into()),
                None => unserved,
            }));
        }
    }
}
