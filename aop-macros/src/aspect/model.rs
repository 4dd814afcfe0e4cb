//! What an `#[aspect]` block declares.

use proc_macro2::Ident;
use syn::{Attribute, LitStr, Type};

use crate::advisor::Aim;
use crate::pointcut::Pointcut;

#[derive(Default)]
pub(super) struct Aspect {
    pub(super) aim: Aim,
    pub(super) advice: Vec<Advice>,
    pub(super) pointcuts: Vec<Named>,
    pub(super) predicates: Vec<Function>,
}

impl Aspect {
    /// In the aspect `Audit`, `Audit::writes()` means `writes()`, and is checked like it.
    pub(super) fn own_references(&mut self, name: &str) {
        let of_advice = self.advice.iter_mut().flat_map(|it| &mut it.pointcut);
        let of_names = self.pointcuts.iter_mut().flat_map(|it| &mut it.pointcut);
        let pointcuts = self.aim.at.iter_mut().chain(of_advice).chain(of_names);
        for reference in pointcuts.flat_map(|it| &mut it.compiled.references) {
            if reference.path == [name] {
                reference.path.clear();
            }
        }
    }

    pub(super) fn disarm(&mut self) {
        self.aim.at = None;
        self.advice.clear();
        for named in &mut self.pointcuts {
            named.pointcut = None;
        }
    }
}

pub(super) struct Named {
    pub(super) attributes: Vec<Attribute>,
    pub(super) visibility: syn::Visibility,
    pub(super) name: Ident,
    /// `None` if it has an error.
    pub(super) pointcut: Option<Pointcut>,
}

#[derive(Clone)]
pub(super) enum Kind {
    Around { is_async: bool, replay: bool },
    PerFlow,
    Before,
    AfterReturning,
    AfterThrowing,
    After,
    Check,
    Introduce,
    DeclareError(LitStr),
}

pub(super) struct Advice {
    pub(super) kind: Kind,
    pub(super) function: Function,
    pub(super) pointcut: Option<Pointcut>,
    /// The `Result` type that it returns, with `()` for `C::Output`.
    pub(super) fallible: Option<Type>,
    pub(super) makes_error: bool,
    /// The function that tells on which methods it caches.
    pub(super) caches: Option<Ident>,
}

pub(super) struct Function {
    pub(super) name: Ident,
    pub(super) cfgs: Vec<Attribute>,
    pub(super) has_receiver: bool,
    pub(super) inputs: Vec<Input>,
}

pub(super) enum Input {
    /// `&JoinPoint`, or `JoinPoint` by value.
    JoinPoint {
        by_value: bool,
    },
    Signature,
    Call,
    Argument(Bound),
    Annotation(Bound),
    Outcome(Bound),
}

pub(super) struct Bound {
    pub(super) name: String,
    /// The type behind the parameter's `&`.
    pub(super) ty: Type,
    /// Its position among what the pointcut binds.
    pub(super) slot: usize,
}
