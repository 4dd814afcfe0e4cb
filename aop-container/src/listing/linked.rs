//! Each `#[component]` leaves an entry for the linker to gather.

use super::Components;
use crate::definition::Definition;
use crate::error::{Error, ErrorKind};
use crate::names::{Location, nearest};

/// A component's module, and its definition.
pub type Scanned = (&'static str, fn() -> Definition);

#[linkme::distributed_slice]
pub static AOP_CONTAINER_COMPONENTS: [Scanned];

#[doc(hidden)]
#[macro_export]
macro_rules! __scanned {
    ($component:ty) => {
        const _: () = {
            #[$crate::__private::linkme::distributed_slice(
                $crate::__private::AOP_CONTAINER_COMPONENTS
            )]
            #[linkme(crate = $crate::__private::linkme)]
            static __AOP_SCANNED: $crate::__private::Scanned = (
                ::core::module_path!(),
                <$component as $crate::Component>::__definition,
            );
        };
    };
}

/// The components and settings in these crates or modules, and in the modules below them:
/// `scan!(crate)`, or `scan!(billing::api, shipping)`.
///
/// They come in the order of their modules' paths, and then of their lines. Finding none is an error
/// at the start. It finds no generic component; list those in [`components!`](crate::components!).
#[macro_export]
macro_rules! scan {
    (@link crate) => {};
    (@link self) => {};
    (@link super) => {};
    // The linker leaves out a crate that nothing names.
    (@link $root:ident) => { #[allow(unused_imports)] use $root::{self as _}; };
    ($($root:ident $(::$inner:ident)*),+ $(,)?) => {{
        $($crate::scan!(@link $root);)+
        $crate::__private::scan(
            ::core::module_path!(),
            &[$(&[::core::stringify!($root) $(, ::core::stringify!($inner))*]),+],
        )
    }};
}

pub(crate) fn everywhere() -> impl Iterator<Item = (&'static str, Definition)> {
    AOP_CONTAINER_COMPONENTS
        .iter()
        .map(|(module, define)| (*module, define()))
}

fn is_within(module: &str, outer: &str) -> bool {
    let rest = module.strip_prefix(outer);
    rest.is_some_and(|it| it.is_empty() || it.starts_with("::"))
}

/// The module that `path` names when it is written in the module `here`.
fn absolute(here: &str, path: &[&str]) -> String {
    let mut steps: Vec<_> = here.split("::").collect();
    let has_child = |name: &str| {
        let child = format!("{here}::{name}");
        AOP_CONTAINER_COMPONENTS
            .iter()
            .any(|it| is_within(it.0, &child))
    };
    if !["crate", "self", "super"].contains(&path[0]) && !has_child(path[0]) {
        steps.clear();
    }
    for &step in path {
        match step {
            "crate" => steps.truncate(1),
            "self" => {}
            "super" => drop(steps.pop()),
            name => steps.push(name),
        }
    }
    steps.join("::")
}

#[track_caller]
pub fn scan(here: &str, paths: &[&[&str]]) -> Components {
    let (location, all) = (Location::caller(), || AOP_CONTAINER_COMPONENTS.iter());
    let modules: Vec<_> = paths.iter().map(|it| absolute(here, it)).collect();
    let wanted = all().filter(|it| modules.iter().any(|module| is_within(it.0, module)));
    let mut found: Vec<_> = wanted.map(|(module, define)| (module, define())).collect();
    found.sort_by_key(|(module, it)| (*module, it.about.location.0, it.about.location.1));

    let empty = modules
        .iter()
        .filter(|module| all().all(|it| !is_within(it.0, module)));
    let errors = empty.map(|module| {
        let outer = all().flat_map(|it| {
            it.0.match_indices("::")
                .map(|at| &it.0[..at.0])
                .chain([it.0])
        });
        let siblings = outer.filter(|it| {
            it.rsplit_once("::").map(|it| it.0) == module.rsplit_once("::").map(|it| it.0)
        });
        let last = |it: &'_ str| it.rsplit("::").next().unwrap_or(it).to_owned();
        let help = match nearest(&last(module), siblings.map(last)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => {
                "name the crate and module that declare them, not an import or a renamed dependency"
                    .to_owned()
            }
        };
        let message =
            format!("`scan!` at {location} finds no component in `{module}`\n  help: {help}");
        Error::new(ErrorKind::Unused, message)
    });
    Components {
        errors: errors.collect(),
        definitions: found.into_iter().map(|it| it.1).collect(),
    }
}
