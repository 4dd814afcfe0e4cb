//! Building a proxy: finding its traits and weaving each.

use std::any::type_name;
use std::marker::PhantomData;
use std::sync::Arc;

use pointcut_parser::__private::Tag;

use super::parts::{Hold, Woven, join};
use super::{Dyn, Proxy};
use crate::advice::proxy_info::Context;
use crate::description::method::{Group, Listed};
use crate::description::type_map::TypeMap;
use crate::description::value::probe::Flag;
use crate::entry::refusals::{Mode, NoRefusal};
use crate::weaving::instance::Instance;
use crate::{WeaveError, Weaving};

/// The marker of a proxy whose target may be a `T`. `X` holds the trait's generic arguments.
#[diagnostic::on_unimplemented(message = "this proxy cannot wrap `{T}`")]
pub trait Proxied<T, X>: Group {
    /// Adds the trait and its advised supertraits.
    fn list(lister: &mut impl Lister);
    fn target_tags(target: &T) -> &'static [Tag];
}

pub trait Lister {
    fn add<G: Group>(&mut self);
}

/// Whether a `Box` and an `Arc` need [`Dyn`] to implement the trait, as `Flag`s.
pub trait Pointers {
    type Box;
    type Arc;
}

/// Turns what the user passes into the target `T`.
pub trait Accepts<U, T, X>: Proxied<T, X> {
    fn accept(given: U) -> T;
}

impl<K: Proxied<T, X>, T, X> Accepts<T, T, X> for K {
    fn accept(given: T) -> T {
        given
    }
}

macro_rules! pointer {
    ($($pointer:ident)*) => {$(
        impl<K, D: ?Sized, X> Accepts<$pointer<D>, Dyn<$pointer<D>>, X> for K
        where
            K: Pointers<$pointer = Flag<true>> + Proxied<Dyn<$pointer<D>>, X>,
        {
            fn accept(given: $pointer<D>) -> Dyn<$pointer<D>> {
                Dyn(given)
            }
        }
    )*};
}

pointer!(Box Arc);

pub(super) enum Strict {}
pub(super) enum Lenient {}

impl Mode for Strict {
    const STOPS_THE_BUILD: bool = true;
}

impl Mode for Lenient {
    const STOPS_THE_BUILD: bool = false;
}

/// The traits of the proxy `K`.
struct Listing<M, W, K>(Vec<Listed>, PhantomData<(M, W, K)>);

impl<M: Mode, W: Weaving, K: Group> Lister for Listing<M, W, K> {
    fn add<G: Group>(&mut self) {
        let () = NoRefusal::<(M, W, K), G>::INHERITED;
        self.0.push(Listed::of::<G>());
    }
}

impl<K: Group, T, W: Weaving, S: Hold<T>> Proxy<K, T, W, S> {
    pub(super) fn build<M: Mode, U, X>(
        name: Option<&str>,
        target: U,
        aspects: W,
    ) -> Result<Self, WeaveError>
    where
        K: Accepts<U, T, X>,
    {
        let target = K::accept(target);
        let mut listing = Listing::<M, W, K>(Vec::new(), PhantomData);
        K::list(&mut listing);
        let context = Context {
            name: name.map(Box::from),
            this: K::PATHS,
            target: Some(type_name::<U>()),
            target_tags: K::target_tags(&target),
            introduced: TypeMap::new(),
        };
        let instance = instance(&aspects, context, &listing.0)?;
        Ok(join(target, Woven::new(aspects, instance)))
    }
}

/// The proxy's own trait is listed first.
fn instance(
    aspects: &impl Weaving,
    context: Context,
    groups: &[Listed],
) -> Result<Instance, WeaveError> {
    let instance = Instance::new(aspects.__attach(&Arc::new(context), groups[0])?);
    for &inherited in &groups[1..] {
        instance.include(aspects, inherited)?;
    }
    Ok(instance)
}
