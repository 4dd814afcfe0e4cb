//! The kinds of static that `with` names.

use std::panic::catch_unwind;
use std::sync::LazyLock;

use crate::support::*;

struct Says(String);

#[aspect]
impl Says {
    #[before]
    fn say(&self) {
        note(&self.0);
    }
}

aspects! {
    /// In no particular order.
    pub(crate) static ORDERED: (Names, Says, Says) = (
        Names,
        advisor!(Says("first".into()), order = -1),
        advisor!(Says("never".into()), at = "execution(fn other(..))"),
    );
}

#[advised(with = ORDERED)]
fn ordered() {}

#[test]
fn aspects_declares_a_static_with_at_and_order_per_entry() {
    ordered();
    assert_eq!(
        (noted().as_str(), ORDERED.1.0.as_str()),
        ("first ordered", "first")
    );
}

static WEAVER: Weaver = Weaver::new();
static LAZY: LazyLock<Weaver> = LazyLock::new(|| WEAVER.clone());

#[advised(with = WEAVER)]
fn direct() {}

#[advised(with = LAZY)]
async fn lazy() {}

#[test]
fn functions_follow_a_weaver() {
    let call_both = || {
        direct();
        block_on(lazy());
        noted()
    };
    assert_eq!(call_both(), "");
    let id = WEAVER.add(Names).unwrap();
    assert_eq!(call_both(), "direct lazy");
    WEAVER.remove(id);
    assert_eq!(call_both(), "");
}

struct Picky;

#[aspect]
impl Picky {
    #[check]
    fn refuse(_: &Signature) -> Result<(), &'static str> {
        Err("not this one")
    }
}

static PICKY: LazyLock<(Picky,)> = LazyLock::new(|| (Picky,));

#[advised(with = PICKY)]
fn refused() {
    note("ran unadvised");
}

#[test]
fn a_refused_function_panics_on_every_call_and_never_runs() {
    for _ in 0..2 {
        let message: Box<String> = catch_unwind(refused).unwrap_err().downcast().unwrap();
        assert!(
            message.ends_with("sources::refused`: not this one"),
            "{message}"
        );
    }
    assert_eq!(noted(), "");
}

struct Peek;

#[aspect]
impl Peek {
    #[after]
    fn peek(jp: &JoinPoint) {
        note(format!("{:?}", jp.arg(0).unwrap()));
    }
}

static PEEK: (Peek,) = (Peek,);

#[advised(with = PEEK)]
impl Picky {
    /// The receiver implies `'a: 'b`.
    fn first<'a, 'b>(self: &'b &'a Self, bytes: &'a mut [u8]) -> &'b mut u8 {
        &mut bytes[0]
    }
}

#[test]
fn an_argument_that_the_result_may_borrow_shows_as_moved() {
    let picky = &Picky;
    assert_eq!(
        (*Picky::first(&picky, &mut [1]), noted()),
        (1, "<moved>".into())
    );
}
