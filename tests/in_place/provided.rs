//! The provided methods of a trait, woven in place.

use crate::support::*;

#[advised(with = NAMES)]
trait Doubled<Extra = u8>: Iterator<Item = u8>
where
    Extra: Into<u8>,
{
    fn doubled(&mut self, (extra, _): (Extra, ())) -> Option<Self::Item> {
        Some(self.next()? * 2 + extra.into())
    }

    fn paired(self) -> (Self, u8)
    where
        Self: Sized,
    {
        (self, 2)
    }

    #[advised(skip)]
    fn unseen(&self) {}
}

impl<I: Iterator<Item = u8> + ?Sized> Doubled for I {}

#[test]
fn an_extension_trait_with_a_blanket_impl_takes_advice() {
    let (mut numbers, _) = (3..5).paired();
    let object: &mut dyn Doubled = &mut numbers;
    object.unseen();
    assert_eq!(object.doubled((1, ())), Some(7));
    assert_eq!(noted(), "paired doubled");
}

#[derive(Annotation)]
struct Loud;

struct Hears;

#[aspect]
impl Hears {
    #[before("@annotation(Loud)")]
    fn hear(jp: &JoinPoint) {
        note(format!("heard:{}", jp.signature().is_generic()));
    }
}

static BOTH: (Names, Hears) = (Names, Hears);

#[advised(with = BOTH)]
mod farm {
    use super::*;

    pub trait Sleeper {
        async fn sleep(&self) -> u8 {
            8
        }
    }

    #[async_trait::async_trait]
    pub trait Eater {
        async fn eat(&self, bales: &u8) -> u8 {
            *bales
        }
    }

    #[advised]
    pub trait Animal {
        #[annotation(Loud)]
        fn call(&self) {}
        fn legs(&self) -> u8;
    }

    #[advised(skip)]
    pub trait Quiet {
        fn rest(&self) {}
    }

    pub struct Cow;

    impl Sleeper for Cow {}
    impl Eater for Cow {}
    impl Quiet for Cow {}
    impl Animal for Cow {
        fn legs(&self) -> u8 {
            4
        }
    }
}

#[test]
fn a_module_weaves_the_provided_methods_of_its_traits() {
    use farm::*;

    fn sent<F: Send>(future: F) -> F {
        future
    }

    Cow.rest();
    assert_eq!((block_on(sent(Cow.sleep())), block_on(Cow.eat(&2))), (8, 2));
    assert_eq!(noted(), "sleep eat");
}

#[test]
fn a_trait_in_a_module_keeps_its_proxy_and_annotations() {
    use farm::*;

    // Every implementer shares the woven method, so it counts as generic.
    Cow.call();
    assert_eq!((Cow.legs(), noted()), (4, "call heard:true legs".into()));
    AnimalProxy::new(Cow, (Hears,)).call();
    assert_eq!(noted(), "heard:false call heard:true");
}
