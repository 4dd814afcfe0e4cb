//! `#[advised]` and `#[advised(skip)]` inside an advised item.

use syn::visit_mut::VisitMut;
use syn::{Attribute, Item, Meta};

use crate::errors::Errors;
use crate::syntax::{is_named, take_named};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Unmarked,
    Chosen,
    Skipped,
}

impl Mark {
    pub(super) fn of(attribute: &Attribute) -> Option<Self> {
        match &attribute.meta {
            _ if !is_named(attribute, "advised") => None,
            Meta::Path(_) => Some(Self::Chosen),
            Meta::List(list) if list.tokens.is_empty() => Some(Self::Chosen),
            Meta::List(list) if list.tokens.to_string() == "skip" => Some(Self::Skipped),
            _ => None,
        }
    }

    pub(super) fn take(attributes: &mut Vec<Attribute>, errors: &mut Errors) -> Self {
        let mut mark = Self::Unmarked;
        for attribute in take_named(attributes, "advised") {
            match Self::of(&attribute) {
                Some(found) if mark == Self::Unmarked => mark = found,
                _ => errors.at(
                    attribute,
                    "a method takes either `#[advised]` or `#[advised(skip)]`; options go on its trait or impl",
                ),
            }
        }
        mark
    }

    /// Why it is no join point, if it is none. `any_chosen`: some sibling is marked `#[advised]`.
    pub(super) fn exclusion(self, any_chosen: bool) -> Option<&'static str> {
        match self {
            Self::Skipped => Some("the function is marked `#[advised(skip)]`"),
            Self::Unmarked if any_chosen => {
                Some("other functions here are marked `#[advised]`, so only those are join points")
            }
            _ => None,
        }
    }
}

/// Removes our attributes from an item that will not be woven, so they cause no further errors.
pub(super) fn strip(item: &mut Item) {
    struct Strip;

    impl VisitMut for Strip {
        fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
            attributes.retain(|it| !is_named(it, "annotation") && Mark::of(it).is_none());
        }

        fn visit_block_mut(&mut self, _: &mut syn::Block) {}
    }

    Strip.visit_item_mut(item);
}

/// A macro among the members may declare functions, which would get no advice.
pub(super) fn unseen_macro(
    attributes: &mut Vec<Attribute>,
    call: &syn::Macro,
    any_chosen: bool,
    errors: &mut Errors,
) {
    if Mark::take(attributes, errors)
        .exclusion(any_chosen)
        .is_none()
    {
        errors.at(
            &call.path,
            "`#[advised]` cannot see the functions that this macro declares, so they would get no advice; write \
             them out, or accept that with `#[advised(skip)]` on the macro call",
        );
    }
}
