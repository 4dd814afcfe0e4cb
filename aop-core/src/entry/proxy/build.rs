//! Building a proxy: finding its traits and weaving each.

use std::any::{TypeId, type_name};
use std::marker::PhantomData;
use std::sync::Arc;

use pointcut_parser::__private::Tag;

use super::parts::{Hold, Woven, join};
use super::{Dyn, Proxy};
use crate::advice::proxy_info::Context;
use crate::description::heritage::Hierarchy;
use crate::description::method::{Group, Listed, SelfCall};
use crate::description::target_type::TargetType;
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
    fn describe(target: &T) -> TargetInfo<'_>;
}

/// What a target tells its proxy, through a hidden method of the trait.
pub struct TargetInfo<'a> {
    /// Of the type that implements the trait, behind any proxy or `Dyn`.
    pub type_name: Option<&'static str>,
    pub tags: &'static [Tag],
    pub self_calls: &'static [SelfCall],
    /// Set if it is a proxy itself.
    pub proxy: Option<&'a Instance>,
}

impl TargetInfo<'_> {
    pub const NONE: Self = Self {
        type_name: None,
        tags: &[],
        self_calls: &[],
        proxy: None,
    };

    pub fn of<T: ?Sized>() -> Self {
        Self {
            type_name: Some(type_name::<T>()),
            ..Self::NONE
        }
    }
}

/// Walks up from a trait through its supertraits.
pub trait Lister {
    fn enter<G: Group>(&mut self);
    fn leave(&mut self);
    /// Meets a supertrait that is not advised, or is imported under another name.
    fn unknown(&mut self);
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
struct Listing<M, W, K>(Hierarchy, PhantomData<(M, W, K)>);

impl<M: Mode, W: Weaving, K: Group> Lister for Listing<M, W, K> {
    fn enter<G: Group>(&mut self) {
        let () = NoRefusal::<(M, W, K), G>::INHERITED;
        assert!(
            size_of::<K>() != size_of::<G>() || TypeId::of::<K>() == TypeId::of::<G>(),
            "a trait and its supertrait have the same hash; change the text of either in any way"
        );
        self.0.enter(Listed::of::<G>(), G::OWNER_TAGS);
    }

    fn leave(&mut self) {
        self.0.leave();
    }

    fn unknown(&mut self) {
        self.0.unknown();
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
        let mut listing = Listing::<M, W, K>(Hierarchy::default(), PhantomData);
        K::list(&mut listing);
        let described = K::describe(&target);
        let context = Context {
            name: name.map(Box::from),
            this: K::PATHS,
            target: Some(type_name::<U>()),
            target_type: (described.type_name)
                .map_or(TargetType::Within(type_name::<U>()), TargetType::Exactly),
            target_tags: described.tags,
            target_self_calls: described.self_calls,
            heritage: listing.0.heritage,
            introduced: TypeMap::new(),
        };
        let instance = instance(&aspects, context, described.proxy)?;
        Ok(join(target, Woven::new(aspects, instance)))
    }
}

fn instance(
    aspects: &impl Weaving,
    context: Context,
    inner: Option<&Instance>,
) -> Result<Instance, WeaveError> {
    let context = Arc::new(context);
    let traits = &context.heritage.traits;
    let instance = Instance::new(aspects.__attach(&context, traits[0].0)?);
    for (supertrait, _) in &traits[1..] {
        instance.include(aspects, *supertrait)?;
    }
    if let Some(inner) = inner {
        instance.stack_on(inner);
    }
    Ok(instance)
}
