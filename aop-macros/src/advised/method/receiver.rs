//! The ways in which a method takes `self`.

use syn::{Lifetime, ReceiverKind, Signature, Type};

use crate::syntax::{is_self, peel, wrapped};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::advised) enum Receiver {
    Ref,
    Mut,
    Value,
    Boxed,
    Arc,
    Rc,
    /// `&Arc<Self>`
    ArcRef,
    RcRef,
    PinRef,
    PinMut,
    PinBox,
    /// Such as `Pin<Arc<Self>>`, or the implementing type spelled out.
    Other,
}

impl Receiver {
    /// With the reference's lifetime, if it is written.
    pub(in crate::advised) fn of(signature: &Signature) -> Option<(Self, Option<Lifetime>)> {
        Some(match &signature.receiver()?.kind {
            ReceiverKind::Reference(_, lifetime, None) => (Self::Ref, lifetime.clone()),
            ReceiverKind::Reference(_, lifetime, Some(_)) => (Self::Mut, lifetime.clone()),
            ReceiverKind::Typed(_, ty) => Self::typed(ty),
            _ => (Self::Value, None),
        })
    }

    fn typed(ty: &Type) -> (Self, Option<Lifetime>) {
        if let Type::Reference(reference) = peel(ty) {
            let kind = match (Self::typed(&reference.elem).0, reference.mutability) {
                (Self::Value, None) => Self::Ref,
                (Self::Value, Some(_)) => Self::Mut,
                (Self::Arc, None) => Self::ArcRef,
                (Self::Rc, None) => Self::RcRef,
                _ => Self::Other,
            };
            return (kind, reference.lifetime.clone());
        }
        let pointer = |name| wrapped(ty, name).is_some_and(is_self);
        match wrapped(ty, "Pin").map(Self::typed) {
            Some((Self::Ref, lifetime)) => (Self::PinRef, lifetime),
            Some((Self::Mut, lifetime)) => (Self::PinMut, lifetime),
            Some((Self::Boxed, _)) => (Self::PinBox, None),
            None if is_self(ty) => (Self::Value, None),
            None if pointer("Box") => (Self::Boxed, None),
            None if pointer("Arc") => (Self::Arc, None),
            None if pointer("Rc") => (Self::Rc, None),
            _ => (Self::Other, None),
        }
    }

    pub(in crate::advised) fn is_shared_borrow(self) -> bool {
        matches!(self, Self::Ref | Self::ArcRef | Self::RcRef | Self::PinRef)
    }

    pub(in crate::advised) fn is_unique_borrow(self) -> bool {
        matches!(self, Self::Mut | Self::PinMut)
    }

    pub(in crate::advised) fn is_borrow(self) -> bool {
        self.is_shared_borrow() || self.is_unique_borrow()
    }
}
