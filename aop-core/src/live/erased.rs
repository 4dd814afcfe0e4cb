//! A call whose types are hidden, so that one copy of each advice serves every method.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll, ready};

use super::pool::Pooled;
use super::token::{Outputs, Token};
use crate::call::frame::{Frame, Maker};
use crate::value::args::{ArgList, Args};
use crate::value::inspect::Inspect;
use crate::value::output::{OutputShape, Source};
use crate::weave::instance::Instance;
use crate::{JoinPoint, Signature};

pub trait ErasedArgs: Args {
    fn with_copy(&mut self, attempt: &mut dyn FnMut(&mut dyn ErasedArgs));
    fn pooled_copy<'a>(&mut self) -> Pooled<dyn ErasedArgs + 'a>
    where
        Self: 'a;
}

impl<A: ArgList> ErasedArgs for A {
    fn with_copy(&mut self, attempt: &mut dyn FnMut(&mut dyn ErasedArgs)) {
        attempt(&mut self.duplicate());
    }

    fn pooled_copy<'a>(&mut self) -> Pooled<dyn ErasedArgs + 'a>
    where
        Self: 'a,
    {
        Pooled::new(
            || self.duplicate(),
            |place| place as NonNull<dyn ErasedArgs>,
        )
    }
}

/// The target method and the storage for what it gives. `args` always points to the type of
/// arguments that the target was made for, uniquely borrowed.
pub trait Target {
    fn make(&self, source: Source<'_>) -> Option<Token>;

    unsafe fn run(&self, _args: NonNull<()>) -> Token {
        unreachable!("sync calls have a sync target")
    }

    /// Starts the target's future if `args` is given, and polls it. It is dropped once ready.
    unsafe fn poll(&self, _args: Option<NonNull<()>>, _: &mut Context<'_>) -> Poll<Token> {
        unreachable!("async calls have an async target")
    }

    /// Drops the target's future, which is not being polled.
    unsafe fn cancel(&self) {}
}

pub(crate) struct SyncTarget<S, A, T, R> {
    call: T,
    outputs: Outputs<R, S>,
    args: PhantomData<fn(A)>,
}

impl<S: OutputShape<R>, A, T, R> SyncTarget<S, A, T, R> {
    #[inline(always)]
    pub(crate) fn new(call: T) -> Self {
        Self {
            call,
            outputs: Outputs::new(),
            args: PhantomData,
        }
    }
}

impl<S: OutputShape<R>, A: ArgList, T: Fn(A::Values) -> R, R> Target for SyncTarget<S, A, T, R> {
    fn make(&self, source: Source<'_>) -> Option<Token> {
        Some(self.outputs.store(S::make(source)?))
    }

    unsafe fn run(&self, args: NonNull<()>) -> Token {
        // SAFETY: see the trait.
        let values = unsafe { args.cast::<A>().as_mut() }.take();
        self.outputs.store((self.call)(values))
    }
}

pub(crate) struct AsyncTarget<S, A, T, F: Future> {
    future: UnsafeCell<Option<F>>,
    rest: SyncTarget<S, A, T, F::Output>,
}

impl<S: OutputShape<F::Output>, A, T, F: Future> AsyncTarget<S, A, T, F> {
    #[inline(always)]
    pub(crate) fn new(call: T) -> Self {
        Self {
            future: UnsafeCell::new(None),
            rest: SyncTarget::new(call),
        }
    }
}

/// Advice leaked a `proceed()` future that it had polled. The target's future is pinned here and
/// so must be dropped, but the advice may since have invalidated what it borrows.
#[cold]
fn leaked() -> ! {
    eprintln!("around advice leaked a running `proceed()` future; aborting");
    std::process::abort()
}

impl<S, A, T, F: Future> Drop for AsyncTarget<S, A, T, F> {
    #[inline]
    fn drop(&mut self) {
        if self.future.get_mut().is_some() {
            leaked();
        }
    }
}

impl<S, A, T, F> Target for AsyncTarget<S, A, T, F>
where
    S: OutputShape<F::Output>,
    A: ArgList,
    T: Fn(A::Values) -> F,
    F: Future,
{
    fn make(&self, source: Source<'_>) -> Option<Token> {
        Some(self.rest.outputs.store(S::make(source)?))
    }

    unsafe fn poll(&self, args: Option<NonNull<()>>, context: &mut Context<'_>) -> Poll<Token> {
        // SAFETY: `self` is pinned, and only the one running `Rest` reaches the future.
        let mut slot = unsafe { Pin::new_unchecked(&mut *self.future.get()) };
        if let Some(args) = args {
            if slot.is_some() {
                leaked();
            }
            // SAFETY: see the trait.
            let values = unsafe { args.cast::<A>().as_mut() }.take();
            slot.set(Some((self.rest.call)(values)));
        }
        let Some(future) = slot.as_mut().as_pin_mut() else {
            crate::fixed::futures::polled_after_completion()
        };
        let output = ready!(future.poll(context));
        slot.set(None);
        Poll::Ready(self.rest.outputs.store(output))
    }

    unsafe fn cancel(&self) {
        // SAFETY: it is dropped in place, and not borrowed.
        unsafe { *self.future.get() = None };
    }
}

#[derive(Clone, Copy)]
pub struct ErasedMaker<'a> {
    signature: &'static Signature,
    target: &'a dyn Target,
}

impl Maker for ErasedMaker<'_> {
    type Output = Token;

    #[inline]
    fn signature(self) -> &'static Signature {
        self.signature
    }

    #[inline]
    fn make(self, source: Source<'_>) -> Option<Token> {
        self.target.make(source)
    }
}

pub struct Erased<'a> {
    maker: ErasedMaker<'a>,
    instance: &'a Instance,
    /// Uniquely borrowed for as long as the frame is used.
    args: NonNull<dyn ErasedArgs + 'a>,
}

impl<'a> Erased<'a> {
    /// # Safety
    /// `target` was made for the type of `args`. If it is async it is pinned.
    #[inline(always)]
    pub(crate) unsafe fn new(
        signature: &'static Signature,
        instance: &'a Instance,
        args: &'a mut (dyn ErasedArgs + 'a),
        target: &'a dyn Target,
    ) -> Self {
        Self {
            maker: ErasedMaker { signature, target },
            instance,
            args: args.into(),
        }
    }

    #[inline]
    fn erased_args(&mut self) -> &mut (dyn ErasedArgs + 'a) {
        // SAFETY: see the field.
        unsafe { self.args.as_mut() }
    }

    #[inline]
    pub(crate) fn run_target(&mut self) -> Token {
        // SAFETY: as `new` requires; copies have the type of the original.
        unsafe { self.maker.target.run(self.args.cast()) }
    }

    /// # Safety
    /// Once started, the frame is used for nothing else until this is ready or cancelled.
    #[inline]
    pub(crate) unsafe fn poll_target(
        &mut self,
        start: bool,
        context: &mut Context<'_>,
    ) -> Poll<Token> {
        let args = start.then_some(self.args.cast());
        // SAFETY: as for `run_target`.
        unsafe { self.maker.target.poll(args, context) }
    }

    #[inline]
    pub(crate) fn cancel_target(&mut self) {
        // SAFETY: polling borrows the frame, so it is not under way.
        unsafe { self.maker.target.cancel() }
    }
}

impl<'a> Frame for Erased<'a> {
    type Output = Token;
    type Maker = ErasedMaker<'a>;
    type Spare = Option<(Self, Pooled<dyn ErasedArgs + 'a>)>;

    #[inline]
    fn maker(&self) -> ErasedMaker<'a> {
        self.maker
    }

    #[inline]
    fn join_point(&self) -> JoinPoint<'_> {
        JoinPoint {
            signature: self.maker.signature,
            instance: self.instance,
            // SAFETY: see the field.
            args: unsafe { self.args.as_ref() },
            outcome: None,
        }
    }

    #[inline]
    fn args_mut(&mut self) -> &mut dyn Args {
        self.erased_args()
    }

    #[inline]
    fn side(output: &Token) -> Result<&dyn Inspect, &dyn Inspect> {
        output.side()
    }

    #[inline]
    fn side_mut(output: &mut Token) -> Result<&mut dyn Inspect, &mut dyn Inspect> {
        output.side_mut()
    }

    fn with_copy(&mut self, attempt: impl FnOnce(&mut Self) -> Token) -> Token {
        let (mut attempt, mut output) = (Some(attempt), None);
        let (maker, instance) = (self.maker, self.instance);
        self.erased_args().with_copy(&mut |copy| {
            // SAFETY: the frame is dropped before `copy`, and only its lifetime is changed.
            let args = unsafe {
                std::mem::transmute::<NonNull<dyn ErasedArgs + '_>, NonNull<dyn ErasedArgs + 'a>>(
                    copy.into(),
                )
            };
            output = attempt.take().map(|attempt| {
                attempt(&mut Self {
                    maker,
                    instance,
                    args,
                })
            });
        });
        output.expect("`with_copy` calls its argument")
    }

    fn copy_into<'s>(&'s mut self, spare: &'s mut Self::Spare) -> &'s mut Self {
        *spare = None;
        let mut copy = self.erased_args().pooled_copy();
        let args = NonNull::from(&mut *copy);
        &mut spare.insert((Self { args, ..*self }, copy)).0
    }
}
