//! The mistakes that only show across an aspect's functions.

use syn::ext::IdentExt;

use super::model::{Aspect, Kind, Named};
use crate::errors::Errors;
use crate::pointcut::Pointcut;

pub(super) fn aspect(aspect: &Aspect, errors: &mut Errors) {
    let named: Vec<_> = aspect.pointcuts.iter().map(name_of).collect();
    let predicates = aspect
        .predicates
        .iter()
        .map(|it| it.name.unraw().to_string());
    let predicates: Vec<_> = predicates.collect();
    let of_advice = aspect.advice.iter().flat_map(|advice| &advice.pointcut);
    let of_names = aspect.pointcuts.iter().flat_map(|named| &named.pointcut);
    for pointcut in aspect.aim.at.iter().chain(of_names).chain(of_advice) {
        errors.keep(names_exist(pointcut, &named, &predicates));
    }
    let mut acyclic = Vec::new();
    errors.keep(
        aspect
            .pointcuts
            .iter()
            .try_for_each(|start| no_cycle(aspect, start, &mut Vec::new(), &mut acyclic)),
    );
    if let Some(advice) = aspect.advice.get(64) {
        errors.at(
            &advice.function.name,
            "an aspect holds at most 64 pieces of advice; split it",
        );
    }
    for advice in &aspect.advice {
        if let (Kind::DeclareError(_) | Kind::Check | Kind::Introduce, Some(pointcut)) =
            (&advice.kind, &advice.pointcut)
            && errors.is_empty()
            && reaches(aspect, pointcut, &is_dynamic)
        {
            let message = "this pointcut is tested once, while weaving, so it cannot use `if`, `cflow` or `cflowbelow`";
            errors.at(&pointcut.literal, message);
        }
    }
}

pub(super) fn name_of(named: &Named) -> String {
    named.name.unraw().to_string()
}

fn is_dynamic(pointcut: &Pointcut) -> bool {
    use pointcut_parser::__private::Program;
    const NOTHING: Program<'static> = Program {
        text: "",
        nodes: &[],
        module: "",
        links: &[],
    };
    let links = vec![&NOTHING; pointcut.compiled.references.len()];
    let program = Program {
        text: &pointcut.compiled.text,
        nodes: &pointcut.compiled.nodes,
        module: "",
        links: &links,
    };
    calls_predicate(pointcut) || program.uses_cflow()
}

pub(super) fn calls_predicate(pointcut: &Pointcut) -> bool {
    !pointcut.compiled.predicates.is_empty()
}

/// Whether `test` holds for the pointcut or one that it names. Expects no cycles.
pub(super) fn reaches(
    aspect: &Aspect,
    pointcut: &Pointcut,
    test: &dyn Fn(&Pointcut) -> bool,
) -> bool {
    let (mut pending, mut seen) = (vec![pointcut], Vec::new());
    while let Some(pointcut) = pending.pop() {
        if test(pointcut) {
            return true;
        }
        for reference in pointcut.local_references() {
            if !seen.contains(&&reference.name) {
                seen.push(&reference.name);
                pending.extend(find(aspect, &reference.name).and_then(|it| it.pointcut.as_ref()));
            }
        }
    }
    false
}

fn find<'a>(aspect: &'a Aspect, name: &str) -> Option<&'a Named> {
    aspect.pointcuts.iter().find(|named| name_of(named) == name)
}

fn names_exist(pointcut: &Pointcut, named: &[String], predicates: &[String]) -> syn::Result<()> {
    for reference in pointcut.local_references() {
        let name = &reference.name;
        if !named.contains(name) {
            let message = format!("this aspect has no `#[pointcut]` named `{name}`");
            return Err(pointcut.unknown(&reference.span, name, named, message));
        }
    }
    for word in &pointcut.compiled.predicates {
        let name = &word.text;
        if !predicates.contains(name) {
            let message =
                format!("this `#[aspect]` block has no `fn {name}(&self, jp: &JoinPoint) -> bool`");
            return Err(pointcut.unknown(&word.span, name, predicates, message));
        }
    }
    Ok(())
}

fn no_cycle(
    aspect: &Aspect,
    named: &Named,
    trail: &mut Vec<String>,
    acyclic: &mut Vec<String>,
) -> syn::Result<()> {
    let Some(pointcut) = named
        .pointcut
        .as_ref()
        .filter(|_| !acyclic.contains(&name_of(named)))
    else {
        return Ok(());
    };
    trail.push(name_of(named));
    for reference in pointcut.local_references() {
        if let Some(start) = trail.iter().position(|name| *name == reference.name) {
            let (name, circle) = (&reference.name, trail[start..].join("() -> "));
            let message = format!("`{name}` is defined by itself: {circle}() -> {name}()");
            return Err(pointcut.error(&reference.span, message, None));
        }
        if let Some(next) = find(aspect, &reference.name) {
            no_cycle(aspect, next, trail, acyclic)?;
        }
    }
    acyclic.extend(trail.pop());
    Ok(())
}
