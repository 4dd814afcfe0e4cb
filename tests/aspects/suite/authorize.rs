use std::io;

use aop_aspects::authorize::{AccessDenied, Principal};
use aop_aspects::{Authorize, Secured};
use aop_core::flow;
use aop_core::prelude::*;

use crate::support::*;

fn is_owner(principal: &Principal, jp: &JoinPoint) -> bool {
    jp.arg("owner").and_then(|it| it.downcast_ref::<str>()) == Some(principal.name())
}

#[advised]
#[annotation(Secured::role("staff"))]
trait Vault {
    fn open(&self, runs: &Counter) -> Result<u32, Fault> {
        Ok(runs.bump())
    }

    #[annotation(Secured::any_role(&["auditor", "admin"]))]
    async fn audit(&self) -> Result<u32, Fault> {
        Act::Succeed.later().await
    }

    #[annotation(Secured::role("customer"))]
    #[annotation(Secured::when(is_owner))]
    fn take(&self, owner: &str) -> Result<u32, Fault> {
        Ok(owner.len() as u32)
    }

    #[annotation(Secured::anyone())]
    fn hours(&self) -> Result<u32, Fault> {
        Ok(9)
    }

    #[annotation(Secured::anyone())]
    #[annotation(Secured::authenticated())]
    fn queue(&self) -> Result<u32, Fault> {
        Ok(3)
    }

    fn read(&self) -> io::Result<()> {
        Ok(())
    }
}

#[advised]
trait Lobby {
    fn enter(&self) -> Result<u32, Fault> {
        Ok(7)
    }
}

impl Vault for () {}
impl Lobby for () {}

fn ann(roles: &[&str]) -> Principal {
    Principal::new("ann").with_roles(roles.iter().copied())
}

#[test]
fn the_target_runs_only_for_a_principal_that_meets_the_rule() {
    let (vault, runs) = (proxy!(VaultProxy, (), Authorize::new()), Counter::default());
    assert_eq!(
        raised::<AccessDenied>(vault.open(&runs)),
        AccessDenied::NoPrincipal
    );
    let as_guest = flow::scope(ann(&["Staff"]), || vault.open(&runs));
    assert_eq!(raised::<AccessDenied>(as_guest), AccessDenied::Forbidden);
    assert_eq!(flow::scope(ann(&["staff"]), || vault.open(&runs)), Ok(1));
}

#[tokio::test]
async fn a_methods_rule_replaces_its_traits_and_each_future_has_its_own_principal() {
    let vault = proxy!(VaultProxy, (), Authorize::new());
    let (admin, staff, nobody) = tokio::join!(
        flow::scope_async(ann(&["admin"]), vault.audit()),
        flow::scope_async(ann(&["staff"]), vault.audit()),
        vault.audit(),
    );
    assert_eq!(admin, Ok(7));
    assert_eq!(raised::<AccessDenied>(staff), AccessDenied::Forbidden);
    assert_eq!(raised::<AccessDenied>(nobody), AccessDenied::NoPrincipal);
}

#[test]
fn every_rule_in_one_place_must_hold() {
    let vault = proxy!(VaultProxy, (), Authorize::new());
    let take = |roles, owner| flow::scope(ann(roles), || vault.take(owner));
    assert_eq!(take(&["customer"], "ann"), Ok(3));
    assert_eq!(
        raised::<AccessDenied>(take(&["customer"], "bob")),
        AccessDenied::Forbidden
    );
    assert_eq!(
        raised::<AccessDenied>(take(&[], "ann")),
        AccessDenied::Forbidden
    );
}

#[test]
fn a_matched_method_without_a_rule_is_denied_unless_there_is_a_default() {
    let aimed = |aspect: Authorize| proxy!(LobbyProxy, (), advisor!(aspect, at = "within(Lobby)"));
    let enter = |aspect| flow::scope(ann(&[]), || aimed(aspect).enter());
    assert_eq!(
        raised::<AccessDenied>(enter(Authorize::new())),
        AccessDenied::NoRule
    );
    assert_eq!(
        enter(Authorize::with_default(Secured::authenticated())),
        Ok(7)
    );
    assert_eq!(proxy!(LobbyProxy, (), Authorize::new()).enter(), Ok(7));

    let nobody = advisor!(
        Authorize::with_default(Secured::any_role(&[])),
        at = "within(Lobby)"
    );
    assert_refused(try_proxy!(LobbyProxy, (), nobody), "lists no role");
}

#[test]
fn a_default_does_not_weaken_an_annotation() {
    let vault = proxy!(
        VaultProxy,
        (),
        Authorize::with_default(Secured::authenticated())
    );
    let result = flow::scope(ann(&[]), || vault.open(&Counter::default()));
    assert_eq!(raised::<AccessDenied>(result), AccessDenied::Forbidden);
}

#[test]
fn anyone_needs_no_principal_and_lifts_no_rule_beside_it() {
    let vault = proxy!(VaultProxy, (), Authorize::new());
    assert_eq!(vault.hours(), Ok(9));
    assert_eq!(flow::scope(ann(&[]), || vault.hours()), Ok(9));
    assert_eq!(
        raised::<AccessDenied>(vault.queue()),
        AccessDenied::NoPrincipal
    );

    let open = advisor!(
        Authorize::with_default(Secured::anyone()),
        at = "within(Lobby)"
    );
    assert_eq!(proxy!(LobbyProxy, (), open).enter(), Ok(7));
}

#[test]
fn a_denial_of_an_io_method_is_permission_denied() {
    let vault = proxy!(VaultProxy, (), Authorize::new());
    let kind = || vault.read().unwrap_err().kind();
    assert_eq!(
        [kind(), flow::scope(ann(&[]), kind)],
        [io::ErrorKind::PermissionDenied; 2]
    );
}
