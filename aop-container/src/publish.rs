//! Putting a method's result into a scope.

use std::sync::{Arc, Weak};

use aop_core::{Annotation, JoinPoint, Outcome, Signature, Value, ValueType, aspect};

use crate::error::Error;
use crate::inject::running;
use crate::names::Key;
use crate::runtime::{Core, Shared};

/// Puts what a method returns into the scope that [`Builder::supplied`](crate::Builder::supplied)
/// names for its type, in place of any earlier value.
///
/// Outside that scope the method does not run: it returns an error if it returns a `Result`, and
/// otherwise panics.
#[derive(Annotation, Clone, Copy, Debug)]
#[allowed_on(method)]
#[needs_aspect(Publisher)]
pub struct Publish {
    key: fn() -> Key,
    fits: fn(&ValueType) -> bool,
    copy: fn(Value<'_>) -> Option<Shared>,
}

impl Publish {
    /// For a method that returns a `T` or an `Option<T>`, as it is or in a `Result`. `None` and an
    /// error leave the scope as it is.
    pub const fn of<T: Clone + Send + Sync + 'static>() -> Self {
        Self {
            key: Key::of::<T>,
            fits: |ty| ty.is::<T>() || ty.is::<Option<T>>(),
            copy: |value| {
                let optional = || value.downcast_ref::<Option<T>>()?.as_ref();
                Some(Arc::new(
                    value.downcast_ref::<T>().or_else(optional)?.clone(),
                ))
            },
        }
    }
}

pub(crate) struct Publisher(pub(crate) Weak<Core>);

impl Publisher {
    /// Before the call there is no outcome, so this only finds the scope.
    fn publish(&self, jp: &JoinPoint<'_>) -> Result<(), Error> {
        let core = running(&self.0)?;
        for publish in jp.signature().annotations().all::<Publish>() {
            let key = (publish.key)();
            let (node, marker) = core
                .supplied(key, None)
                .expect("weaving checks that it is supplied");
            let scope = core.current(&marker, &key)?;
            if let Some(value) = jp
                .outcome()
                .and_then(Outcome::returned)
                .and_then(publish.copy)
            {
                core.supply(node, &scope, value)?;
            }
        }
        Ok(())
    }
}

// Outside the ready-made aspects, so that it sees cached results too, and only committed ones.
#[aspect(order = -1000, at = "@annotation(crate::publish::Publish)")]
impl Publisher {
    #[pointcut("execution(fn *(..) -> Result<_, _>)")]
    fn can_fail() {}

    #[check]
    fn check(&self, method: &Signature) -> Result<(), String> {
        let core = running(&self.0)?;
        for publish in method.annotations().all::<Publish>() {
            let (key, returned) = ((publish.key)(), method.ok_type());
            if !(publish.fits)(returned) {
                let returned = returned.type_name().unwrap_or("another type");
                return Err(format!("it publishes a `{key}`, but returns `{returned}`"));
            }
            if core.supplied(key, None).is_none() {
                return Err(format!(
                    "no scope takes a `{key}`; name one with `.supplied::<{key}>(Request)`"
                ));
            }
        }
        Ok(())
    }

    #[before("can_fail()")]
    #[after_returning("can_fail()")]
    fn publish_or_fail(&self, jp: &JoinPoint) -> Result<(), Error> {
        self.publish(jp)
    }

    #[before("!can_fail()")]
    #[after_returning("!can_fail()")]
    fn publish_or_panic(&self, jp: &JoinPoint) {
        if let Err(error) = self.publish(jp) {
            panic!("`{}` cannot publish its result: {error}", jp.signature());
        }
    }
}

/// Takes the publisher's place in an application that does not use it.
pub(crate) struct NoPublisher;

#[aspect]
#[declare_error(
    "@annotation(crate::publish::Publish)",
    "no method had `Publish` when the container started; attach it with `Builder::annotate`"
)]
impl NoPublisher {}
