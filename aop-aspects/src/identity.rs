//! Recognising a method in each layer that one call passes through.

use aop_core::Signature;

/// Whether one call can have both signatures. In doubt it can.
pub(crate) fn is_same_method(one: &Signature, other: &Signature) -> bool {
    one == other || Outline::of(one).is_twin_of(Outline::of(other))
}

/// What links a method woven in place, which has a signature of its own, to a proxy's view of it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Outline {
    name: &'static str,
    parameters: usize,
    is_in_place: bool,
}

impl Outline {
    pub(crate) fn of(method: &Signature) -> Self {
        Self {
            name: method.name(),
            parameters: method.parameters().len(),
            is_in_place: method.is_in_place(),
        }
    }

    /// A body is woven in place only once, so two that are belong to different methods.
    pub(crate) fn is_twin_of(self, other: Self) -> bool {
        self.is_in_place != other.is_in_place
            && (self.name, self.parameters) == (other.name, other.parameters)
    }
}
