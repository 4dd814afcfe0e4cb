//! Telling whether a proxy's target is the type of an impl that is woven in place.

/// What is known of the type that implements a trait.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TargetType {
    /// Its `type_name`.
    Exactly(&'static str),
    /// The `type_name` of a type that is it or holds it.
    Within(&'static str),
    /// A path that ends in the name of a generic type.
    Generic(&'static str),
    /// As in a blanket impl.
    Unknown,
}

impl TargetType {
    /// Whether a proxy's target may be of the type `woven`, or a pointer to it. Any other target
    /// that calls that type makes a call of its own.
    pub(crate) fn may_lead_to(self, woven: Self) -> bool {
        let is_woven = |name: &str| match woven {
            Self::Exactly(own) => name == own,
            Self::Generic(own) | Self::Within(own) => head(name) == head(own),
            Self::Unknown => true,
        };
        match (self, woven) {
            (Self::Exactly(name), _) if !name.starts_with("aop_core::") => {
                std::iter::successors(Some(name), |it| pointee(it))
                    .any(|it| is_woven(it) || it.starts_with("dyn "))
            }
            (Self::Exactly(name) | Self::Within(name), Self::Exactly(own) | Self::Generic(own)) => {
                let mut words = name.split(|it: char| !it.is_alphanumeric() && it != '_');
                name == own || words.any(|word| word == head(own) || word == "dyn")
            }
            _ => true,
        }
    }
}

/// The `Repo` of `app::Repo<u8>`.
fn head(name: &str) -> &str {
    let path = name.split('<').next().unwrap_or(name);
    path.rsplit("::").next().unwrap_or(path)
}

fn pointee(name: &str) -> Option<&str> {
    let inner = match name.strip_prefix('&') {
        Some(inner) => inner.strip_prefix("mut ").unwrap_or(inner),
        None if ["Arc", "Box", "Pin", "Rc"].contains(&head(name)) => {
            name.split_once('<')?.1.strip_suffix('>')?
        }
        None => return None,
    };
    Some(inner)
}

#[cfg(test)]
mod tests {
    use super::TargetType::*;

    #[test]
    fn a_pointer_leads_to_the_impl_and_a_decorator_does_not() {
        for (target, leads) in [
            ("app::Db<u8>", true),
            ("&mut app::Db<u8>", true),
            ("alloc::sync::Arc<alloc::boxed::Box<app::Db<u8>>>", true),
            ("alloc::boxed::Box<dyn app::Pay>", true),
            ("app::Logged<app::Db<u8>>", false),
            ("app::Boss", false),
        ] {
            for woven in [Exactly("app::Db<u8>"), Generic("app::store::Db")] {
                assert_eq!(Exactly(target).may_lead_to(woven), leads, "{target}");
            }
            assert!(Exactly(target).may_lead_to(Unknown));
        }
        assert!(Within("app::Logged<app::Db>").may_lead_to(Exactly("app::Db")));
        assert!(!Within("app::Boss").may_lead_to(Exactly("app::Db")));
    }
}
