//! The annotated methods of a trait that an impl woven in place does not weave: provided ones, and
//! those that it skips.

use super::hazard::{AcceptHazard, Hazard, HazardKind};
use super::judge::name;
use crate::Signature;
use crate::description::annotation::value_of;
use crate::entry::announce::announced;
use crate::weaving::table::Table;

/// `table` is that of one method of the impl.
pub(super) fn hazards(table: &Table) -> impl Iterator<Item = Hazard> {
    let (kind, context) = (HazardKind::UnservedAnnotation, &table.context);
    let is_woven = move |method: &Signature| {
        let is_of_trait = |it: &Signature| {
            it.0.method.also_owner == table.group.signatures[0].0.method.also_owner
        };
        let of_impl =
            announced(|it| is_of_trait(it.signature) && it.site.target() == context.target);
        // Nothing is announced on a platform that runs no constructors.
        of_impl.is_empty()
            || of_impl
                .iter()
                .any(|it| it.signature.name() == method.name())
    };
    context.heritage.siblings.iter().filter_map(move |&method| {
        let annotation = name(method.tags().find(|it| it.value.needs_aspect().is_some())?);
        let is_accepted = (method.tags().chain(context.target_tags))
            .filter_map(value_of::<AcceptHazard>)
            .any(|it| it.0 == kind);
        (!is_accepted && !is_woven(method)).then(|| Hazard {
            kind,
            method,
            reason: format!(
                "the impl for `{}` is woven in place without it, so no advice reads its `{annotation}` there",
                context.target.unwrap_or_default()
            ),
            fix: "Write the method in that impl, and do not skip it".to_owned(),
            is_warning: false,
        })
    })
}
