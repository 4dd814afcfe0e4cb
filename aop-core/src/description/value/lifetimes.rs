//! Telling from its name that a type holds no lifetime. Generic code cannot ask the compiler.
//!
//! A name shows every lifetime but two kinds. Those of closures and trait objects are easy to
//! spot. The other is that of a function in `impl<'a> Text`, whose name `app::Text::empty` could as
//! well be a struct's. The function holds no data, but a generic type could keep a field of its
//! return type. So any name that could be such a function's counts against a generic type, unless
//! that type is known to hold nothing but values of its arguments.

use std::any::type_name;
use std::borrow::Cow;

/// Generic types that hold nothing but values of their arguments.
const CONTAINERS: [&str; 16] = [
    "Arc", "BTreeMap", "BTreeSet", "Box", "Cell", "Dyn", "HashMap", "HashSet", "Mutex", "Option",
    "Proxy", "Rc", "RefCell", "RwLock", "Vec", "VecDeque",
];

/// Errs towards `false`, also under a compiler that leaves lifetimes out of type names.
pub(super) fn is_lifetime_free(name: &str) -> bool {
    let shows_lifetimes = type_name::<Cow<'static, str>>().contains('\'');
    if !shows_lifetimes || name.contains(['\'', '&', '{']) || name.contains("dyn ") {
        return false;
    }
    // How many of the open `<` there were when the outermost other generic type was entered.
    let (mut depth, mut opaque_from) = (0_usize, None);
    let name = name.replace("->", "");
    for piece in name.split_inclusive(['<', '>', ',', ';', ' ', '(', ')', '[', ']']) {
        let path = piece.trim_end_matches(|it: char| !it.is_alphanumeric() && it != '_');
        if opaque_from.is_some() && may_be_method(path) {
            return false;
        }
        if piece.ends_with('<') {
            opaque_from = opaque_from.or((!is_container(path)).then_some(depth));
            depth += 1;
        } else if piece.ends_with('>') {
            depth -= 1;
            opaque_from = opaque_from.filter(|from| *from < depth);
        }
    }
    true
}

fn is_ours_or_standard(path: &str) -> bool {
    let krate = path.split("::").next();
    matches!(krate, Some("alloc" | "aop_core" | "core" | "std"))
}

/// That takes a crate, a type and a name.
fn may_be_method(path: &str) -> bool {
    path.matches("::").count() >= 2 && !is_ours_or_standard(path)
}

fn is_container(path: &str) -> bool {
    let name = path.rsplit("::").next().unwrap_or(path);
    is_ours_or_standard(path) && CONTAINERS.contains(&name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_types_and_standard_containers_of_them_pass() {
        for name in [
            "app::bank::Vault",
            "app::store::Table<u32, alloc::string::String>",
            "app::store::Table<app::User>",
            "alloc::sync::Arc<std::sync::Mutex<app::bank::Vault>>",
            "(app::store::Table<fn(u8) -> u8>, [app::bank::Vault; 2])",
        ] {
            assert!(is_lifetime_free(name), "{name}");
        }
    }

    #[test]
    fn whatever_could_hide_a_lifetime_fails() {
        for name in [
            "app::View<'_>",
            "&str",
            "alloc::boxed::Box<dyn app::Bank>",
            "app::Setting<app::main::{{closure}}>",
            "app::Setting<app::Text::empty>",
            "app::Setting<app::text::Empty<u8>>",
            "app::Setting<fn() -> u8, alloc::vec::Vec<(u8, app::Text::empty)>>",
            "app::Setting<alloc::vec::Vec<u8>, app::Text::empty>",
            "app::Vec<app::Text::empty>",
            "core::iter::Peekable<core::iter::FromFn<app::Text::empty>>",
        ] {
            assert!(!is_lifetime_free(name), "{name}");
        }
    }
}
