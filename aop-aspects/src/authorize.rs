//! Checking who is calling.

use std::collections::BTreeSet;
use std::error::Error;
use std::fmt;
use std::sync::Arc;

use aop_core::flow;
use aop_core::prelude::*;

/// Who is calling. Put it in the [`flow`] with `flow::scope` or `flow::scope_async`
/// once you have authenticated them. Clones are cheap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Principal {
    name: Arc<str>,
    roles: Arc<BTreeSet<String>>,
}

impl Principal {
    /// A principal without roles.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into().into(),
            roles: Arc::default(),
        }
    }

    /// Adds roles.
    #[must_use]
    pub fn with_roles(mut self, roles: impl IntoIterator<Item: Into<String>>) -> Self {
        Arc::make_mut(&mut self.roles).extend(roles.into_iter().map(Into::into));
        self
    }

    /// The principal of the running code.
    pub fn current() -> Option<Self> {
        flow::get()
    }

    /// The name it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it has exactly this role; case matters.
    pub fn has_role(&self, role: &str) -> bool {
        self.roles.contains(role)
    }
}

/// The rule that [`Authorize`] holds a method's callers to.
///
/// Several rules in one place must all hold. Rules on a method replace those on its trait.
#[derive(Annotation, Clone, Copy, Debug)]
#[allowed_on(method, owner)]
pub struct Secured(Rule);

#[derive(Clone, Copy, Debug)]
enum Rule {
    Authenticated,
    Role(&'static str),
    AnyRole(&'static [&'static str]),
    When(fn(&Principal, &JoinPoint<'_>) -> bool),
}

impl Secured {
    /// Any principal.
    pub const fn authenticated() -> Self {
        Self(Rule::Authenticated)
    }

    /// A principal with this role.
    pub const fn role(role: &'static str) -> Self {
        Self(Rule::Role(role))
    }

    /// A principal with at least one of these roles.
    pub const fn any_role(roles: &'static [&'static str]) -> Self {
        Self(Rule::AnyRole(roles))
    }

    /// A principal that `allows` accepts for this call, as when only an account's owner may use it.
    pub const fn when(allows: fn(&Principal, &JoinPoint<'_>) -> bool) -> Self {
        Self(Rule::When(allows))
    }

    fn allows(&self, principal: &Principal, jp: &JoinPoint<'_>) -> bool {
        match self.0 {
            Rule::Authenticated => true,
            Rule::Role(role) => principal.has_role(role),
            Rule::AnyRole(roles) => roles.iter().any(|role| principal.has_role(role)),
            Rule::When(allows) => allows(principal, jp),
        }
    }
}

/// Fails a call with [`AccessDenied`] unless the current [`Principal`] meets its [`Secured`] rules.
///
/// No principal means denied, and so does no rule on a method that the aspect is aimed at.
#[derive(Clone, Debug, Default)]
pub struct Authorize {
    default: Option<Secured>,
}

impl Authorize {
    /// Outside `Cache`, so that a cached result is checked too.
    pub const ORDER: i32 = -700;

    /// Denies every call of a method that it is aimed at and that has no rule.
    pub const fn new() -> Self {
        Self { default: None }
    }

    /// With a rule for methods that it is aimed at and that have no annotation.
    pub const fn with_default(rule: Secured) -> Self {
        Self {
            default: Some(rule),
        }
    }

    fn rules(&self, method: &Signature) -> impl Iterator<Item = &Secured> {
        let places = [method.annotations(), method.owner_annotations()];
        let nearest = places.into_iter().find(|it| it.get::<Secured>().is_some());
        let default = self.default.iter().filter(move |_| nearest.is_none());
        let annotated = nearest.into_iter().flat_map(|it| it.all::<Secured>());
        annotated.map(|rule| -> &Secured { rule }).chain(default)
    }
}

#[aspect(
    order = Authorize::ORDER,
    at = "@annotation(crate::authorize::Secured) || @within(crate::authorize::Secured)"
)]
impl Authorize {
    #[check]
    fn check(&self, method: &Signature) -> Result<(), &'static str> {
        if self
            .rules(method)
            .any(|rule| matches!(rule.0, Rule::AnyRole([])))
        {
            return Err("`Secured::any_role` lists no role, so nobody could call it");
        }
        Ok(())
    }

    #[before]
    fn authorize(&self, jp: &JoinPoint) -> Result<(), AccessDenied> {
        flow::with(|principal: Option<&Principal>| {
            let principal = principal.ok_or(AccessDenied::NoPrincipal)?;
            let mut rules = self.rules(jp.signature()).peekable();
            rules.peek().ok_or(AccessDenied::NoRule)?;
            let allowed = rules.all(|rule| rule.allows(principal, jp));
            allowed.then_some(()).ok_or(AccessDenied::Forbidden)
        })
    }
}

/// Why a call was not allowed. It names no principal, role or argument, so it is safe to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AccessDenied {
    /// The flow holds no [`Principal`].
    NoPrincipal,
    /// The principal does not meet a rule.
    Forbidden,
    /// The method has no [`Secured`] rule, and the aspect no default.
    NoRule,
}

impl fmt::Display for AccessDenied {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::NoPrincipal => "access denied: there is no principal",
            Self::Forbidden => "access denied: the principal may not make this call",
            Self::NoRule => "access denied: the method has no `Secured` rule",
        })
    }
}

impl Error for AccessDenied {}
