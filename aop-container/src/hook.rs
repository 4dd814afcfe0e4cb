//! The functions that `start` and `stop` can name: sync or async, with a `Result` or without.

use std::any::type_name;
use std::future::ready;
use std::pin::Pin;
use std::sync::Arc;

use crate::error::BoxError;
use crate::runtime::{Hook, downcast};

/// What a hook returns. `How` keeps the impls apart, and the compiler works it out.
pub trait Outcome<How> {
    const IS_ASYNC: bool;
    fn wait(self) -> impl Future<Output = Result<(), BoxError>> + Send;
}

pub struct Now;
pub struct Later;

impl Outcome<Now> for () {
    const IS_ASYNC: bool = false;

    fn wait(self) -> impl Future<Output = Result<(), BoxError>> + Send {
        ready(Ok(()))
    }
}

impl<T, E: Into<BoxError>> Outcome<Now> for Result<T, E> {
    const IS_ASYNC: bool = false;

    fn wait(self) -> impl Future<Output = Result<(), BoxError>> + Send {
        ready(self.map(drop).map_err(Into::into))
    }
}

impl<W: Future<Output: Outcome<Now>> + Send> Outcome<Later> for W {
    const IS_ASYNC: bool = true;

    async fn wait(self) -> Result<(), BoxError> {
        let ended = Outcome::<Now>::wait(self.await);
        ended.await
    }
}

type Running<'a> = Pin<Box<dyn Future<Output = Result<(), BoxError>> + Send + 'a>>;

#[diagnostic::on_unimplemented(
    message = "this cannot be a hook of `{T}`",
    label = "expected a function of `&{T}` or `Arc<{T}>` that returns nothing or a `Result`",
    note = "the component is shared, so a hook cannot take `&mut self` or `self`",
    note = "its future must be `Send`, and its error must convert into `BoxError`"
)]
pub trait HookFn<'a, T: 'a, How>: Copy + Send + Sync + 'static {
    const IS_ASYNC: bool;
    fn returns() -> &'static str;
    fn call(self, target: &'a Arc<T>) -> Running<'a>;
}

pub struct Borrowed;
pub struct Owned;

macro_rules! hook_fn {
    ($way:ident, $taken:ty, $take:expr) => {
        #[diagnostic::do_not_recommend]
        impl<'a, T: 'a, How: 'static, R: Outcome<How> + 'a, H> HookFn<'a, T, ($way, How)> for H
        where
            H: Fn($taken) -> R + Copy + Send + Sync + 'static,
        {
            const IS_ASYNC: bool = R::IS_ASYNC;

            fn returns() -> &'static str {
                type_name::<R>()
            }

            fn call(self, target: &'a Arc<T>) -> Running<'a> {
                Box::pin(self($take(target)).wait())
            }
        }
    };
}

hook_fn!(Borrowed, &'a T, Arc::as_ref);
hook_fn!(Owned, Arc<T>, Arc::clone);

pub(crate) fn erase<T: Send + Sync + 'static, How, H: for<'a> HookFn<'a, T, How>>(
    path: &'static str,
    hook: H,
) -> Hook {
    let returned = <H as HookFn<'static, T, How>>::returns().split('<').next();
    Hook {
        run: Arc::new(move |target| {
            Box::pin(async move {
                let target = downcast::<T>(target);
                hook.call(&target).await
            })
        }),
        is_async: <H as HookFn<'static, T, How>>::IS_ASYNC,
        is_task: returned.is_some_and(|it| it.ends_with("::JoinHandle")),
        path,
    }
}
