//! A component before the container has checked it.

use std::fmt;

use aop_core::config::Registry;

use crate::graph::{Description, Lifetime};
use crate::names::Key;
use crate::runtime::{Parts, Shared};

/// A type or function that has `#[component]` or `#[settings]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a component",
    note = "put `#[component]` on the struct, or on an `impl` of it with a `fn new`; or add a value of it with `Builder::value`"
)]
pub trait Component: 'static {
    #[doc(hidden)]
    fn __definition() -> Definition;
}

/// A component as it was declared. [`Builder::definitions`](crate::Builder::definitions) can change it.
pub struct Definition {
    pub(crate) about: Description,
    pub(crate) parts: Parts,
    /// All must hold.
    pub(crate) conditions: Vec<Condition>,
    pub(crate) aspect: Option<AspectRole>,
    /// The `#[settings]` types that it needs, which are added if they have not been.
    pub(crate) implied: Vec<fn() -> Self>,
    /// It is handed out without a proxy, and nobody has said that this is meant.
    pub(crate) skips_advice: bool,
    pub(crate) oversight: Option<Oversight>,
}

/// What is wrong with a component's having no options, and the fix.
pub(crate) type Oversight = (&'static str, &'static str);

#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum Condition {
    /// The key, and the value that it must have.
    Setting(&'static str, bool),
    Profile(&'static str, bool),
}

pub(crate) type Register = fn(Shared, Registry, &str) -> Registry;

#[derive(Clone, Copy)]
pub(crate) struct AspectRole {
    pub(crate) register: Register,
    /// It may advise what it reaches through a `Provider` or `Events`.
    pub(crate) is_reentrant: bool,
}

impl Definition {
    /// Its name, which `#[named]` and `bean(…)` match.
    pub fn name(&self) -> &str {
        &self.about.name
    }

    /// The name of the type that it builds.
    pub fn type_name(&self) -> &'static str {
        self.about.target.path
    }

    /// Whether it can be injected as an `Arc<T>`.
    pub fn provides<T: ?Sized + 'static>(&self) -> bool {
        self.about.provides.contains(&Key::of::<T>())
    }

    /// Renames it.
    pub fn set_name(&mut self, name: impl Into<String>) {
        self.about.name = name.into();
    }

    /// Sets whether it is chosen over others that provide the same type.
    pub fn set_primary(&mut self, is_primary: bool) {
        self.about.is_primary = is_primary;
    }

    /// Sets whether a singleton is built only when it is first needed.
    pub fn set_lazy(&mut self, is_lazy: bool) {
        self.about.is_lazy = is_lazy;
    }

    /// Moves it to [`Singleton`](crate::Singleton), [`Transient`](crate::Transient) or another scope.
    pub fn set_scope<S: 'static>(&mut self, _scope: S) {
        self.about.lifetime = Lifetime::of::<S>();
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.about)
    }
}
