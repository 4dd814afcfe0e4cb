//! From a component's bare value to the types that it provides.

use std::any::Any;
use std::sync::{Arc, OnceLock, Weak};

use aop_core::{Explanation, ImplementedBy, Proxies, Template, WeaveError, Weaver};

use super::store::{Instance, Packed, Shared};

pub(crate) fn downcast<T: Send + Sync + 'static>(target: Shared) -> Arc<T> {
    let target = target.downcast().ok();
    target.expect("a component's functions are made for its type")
}

type Decorate<I> = Arc<dyn Fn(Arc<I>) -> Arc<I> + Send + Sync>;

pub(crate) struct View<I: ?Sized> {
    cast: Cast<I>,
    pub(crate) decorators: Vec<Decorate<I>>,
    /// A way round the slot's lock. It is weak, so that closing the slot frees the instance.
    pub(super) singleton: OnceLock<Weak<I>>,
}

enum Cast<I: ?Sized> {
    Plain(Box<dyn Fn(Shared) -> Arc<I> + Send + Sync>),
    Woven(fn(&dyn AnyProxies) -> Arc<I>, Extend),
}

/// Adds a view to its component's template, or begins that.
pub(super) type Extend =
    fn(Option<Box<dyn AnyTemplate>>, &str, &Weaver) -> Result<Box<dyn AnyTemplate>, WeaveError>;

impl<I: ?Sized + Send + Sync + 'static> View<I> {
    fn boxed(cast: Cast<I>) -> Box<dyn AnyView> {
        Box::new(Self {
            cast,
            decorators: Vec::new(),
            singleton: OnceLock::new(),
        })
    }

    pub(crate) fn plain(
        cast: impl Fn(Shared) -> Arc<I> + Send + Sync + 'static,
    ) -> Box<dyn AnyView> {
        Self::boxed(Cast::Plain(Box::new(cast)))
    }

    pub(crate) fn woven<T: Send + Sync + 'static>() -> Box<dyn AnyView>
    where
        I: ImplementedBy<T>,
    {
        let proxy = |proxies: &dyn AnyProxies| {
            let proxy = <dyn Any>::downcast_ref::<Proxies<T>>(proxies).and_then(Proxies::get);
            proxy.expect("the template has every woven view")
        };
        let extend: Extend = |template, name, weaver| {
            let template = template.and_then(|it| (it as Box<dyn Any>).downcast().ok());
            let template = template.map_or_else(|| Template::<T>::new(name, weaver), |it| *it);
            Ok(Box::new(template.with::<I>()?))
        };
        Self::boxed(Cast::Woven(proxy, extend))
    }

    #[inline]
    pub(super) fn of(&self, instance: &Instance, view: usize) -> Arc<I> {
        match (instance.views.get(view), &self.cast) {
            (Some(Some(packed)), _) => Arc::clone(packed.downcast_ref().expect("`pack` made it")),
            (_, Cast::Plain(cast)) => cast(Arc::clone(&instance.target)),
            (_, Cast::Woven(..)) => unreachable!("a woven view is always packed"),
        }
    }
}

pub(crate) trait AnyView: Any + Send + Sync {
    /// `None` if it is not woven.
    fn extend(&self) -> Option<Extend>;
    fn is_packed(&self) -> bool;
    fn pack(&self, target: &Shared, proxies: Option<&dyn AnyProxies>) -> Packed;
}

impl<I: ?Sized + Send + Sync + 'static> AnyView for View<I> {
    fn extend(&self) -> Option<Extend> {
        match self.cast {
            Cast::Plain(_) => None,
            Cast::Woven(_, extend) => Some(extend),
        }
    }

    #[inline]
    fn is_packed(&self) -> bool {
        self.extend().is_some() || !self.decorators.is_empty()
    }

    fn pack(&self, target: &Shared, proxies: Option<&dyn AnyProxies>) -> Packed {
        let built = match &self.cast {
            Cast::Plain(cast) => cast(Arc::clone(target)),
            Cast::Woven(proxy, _) => proxy(proxies.expect("it has a template")),
        };
        Box::new(
            self.decorators
                .iter()
                .fold(built, |it, decorate| decorate(it)),
        )
    }
}

pub(crate) trait AnyTemplate: Any + Send + Sync {
    fn is_exact(&self) -> bool;
    fn explain(&self) -> Explanation;
    /// Lends the proxies, which spares them a box.
    fn weave(
        &self,
        target: Shared,
        then: &mut dyn FnMut(&dyn AnyProxies),
    ) -> Result<(), WeaveError>;
    fn weave_boxed(&self, target: Shared) -> Result<Box<dyn AnyProxies>, WeaveError>;
}

impl<T: Send + Sync + 'static> AnyTemplate for Template<T> {
    fn is_exact(&self) -> bool {
        self.is_exact()
    }

    fn explain(&self) -> Explanation {
        self.explain()
    }

    fn weave(
        &self,
        target: Shared,
        then: &mut dyn FnMut(&dyn AnyProxies),
    ) -> Result<(), WeaveError> {
        self.weave(downcast(target)).map(|it| then(&it))
    }

    fn weave_boxed(&self, target: Shared) -> Result<Box<dyn AnyProxies>, WeaveError> {
        Ok(Box::new(self.weave(downcast(target))?))
    }
}

pub(crate) trait AnyProxies: Any + Send + Sync {
    fn explain(&self) -> Explanation;
}

impl<T: Send + Sync + 'static> AnyProxies for Proxies<T> {
    fn explain(&self) -> Explanation {
        self.explain()
    }
}
