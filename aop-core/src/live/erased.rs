//! A call whose types are hidden, so that one copy of each advice serves every method.

use std::alloc::Layout;
use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll};

use super::pool::{Pooled, Size};
use super::token::{Outputs, Token};
use crate::call::frame::{Frame, Maker};
use crate::value::args::{ArgList, Args};
use crate::value::inspect::Inspect;
use crate::value::output::{OutputShape, Source};
use crate::weave::instance::Instance;
use crate::{JoinPoint, Signature};

pub trait ErasedArgs: Args {
    fn with_copy(&mut self, attempt: &mut dyn FnMut(&mut dyn ErasedArgs));
    fn size(&self) -> &'static Size;
    /// `start` is unused memory of that size.
    unsafe fn copy_to<'a>(&mut self, start: NonNull<u8>) -> NonNull<dyn ErasedArgs + 'a>
    where
        Self: 'a;
}

impl<A: ArgList> ErasedArgs for A {
    fn with_copy(&mut self, attempt: &mut dyn FnMut(&mut dyn ErasedArgs)) {
        attempt(&mut self.duplicate());
    }

    fn size(&self) -> &'static Size {
        const { &Size::of(Layout::new::<A>()) }
    }

    unsafe fn copy_to<'a>(&mut self, start: NonNull<u8>) -> NonNull<dyn ErasedArgs + 'a>
    where
        Self: 'a,
    {
        let place = start.cast::<A>();
        // SAFETY: see the trait.
        unsafe { place.write(self.duplicate()) };
        place
    }
}

/// The target method and the storage for what it gives. `args` always points to the type of
/// arguments that the target was made for, uniquely borrowed.
pub trait Target {
    fn make(&self, source: Source<'_>) -> Option<Token>;

    unsafe fn run(&self, _args: NonNull<()>) -> Token {
        unreachable!("sync calls have a sync target")
    }

    /// Starts the target's future if `args` is given, and otherwise expects it to be suspended.
    /// It is dropped as soon as it ends or panics.
    unsafe fn poll(&self, _args: Option<NonNull<()>>, _: &mut Context<'_>) -> Poll<Token> {
        unreachable!("async calls have an async target")
    }

    /// Drops the target's future, which must be suspended.
    unsafe fn cancel(&self) {}

    /// How many `proceed()` futures of this call are suspended.
    fn suspended(&self) -> &Suspended {
        unreachable!("async calls have an async target")
    }
}

pub(crate) struct SyncTarget<S, A, T, R> {
    call: T,
    outputs: Outputs<R, S>,
    args: PhantomData<fn(A)>,
}

impl<S: OutputShape<R>, A, T, R> SyncTarget<S, A, T, R> {
    #[inline]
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
        self.outputs.make(source)
    }

    unsafe fn run(&self, args: NonNull<()>) -> Token {
        // SAFETY: see the trait.
        let values = unsafe { args.cast::<A>().as_mut() }.take();
        self.outputs.store((self.call)(values))
    }
}

pub(crate) struct AsyncTarget<S, A, T, F: Future> {
    future: UnsafeCell<MaybeUninit<F>>,
    suspended: Suspended,
    rest: SyncTarget<S, A, T, F::Output>,
}

impl<S: OutputShape<F::Output>, A, T, F: Future> AsyncTarget<S, A, T, F> {
    #[inline]
    pub(crate) fn new(call: T) -> Self {
        Self {
            future: UnsafeCell::new(MaybeUninit::uninit()),
            suspended: Suspended(Cell::new(0)),
            rest: SyncTarget::new(call),
        }
    }
}

/// Catches advice that leaks a `proceed()` future after polling it.
///
/// The futures inside that one are pinned in memory of the call, which must not be reused until
/// they are dropped. Dropping them is no cure, as the advice may since have invalidated what they
/// borrow, and unwinding would reuse the memory too.
pub struct Suspended(pub(crate) Cell<u32>);

impl Suspended {
    #[inline]
    fn abort_if_any(&self) {
        #[cold]
        fn abort() -> ! {
            eprintln!("around advice leaked a running `proceed()` future; aborting");
            std::process::abort()
        }

        if self.0.get() != 0 {
            abort();
        }
    }
}

impl Drop for Suspended {
    #[inline]
    fn drop(&mut self) {
        self.abort_if_any();
    }
}

/// Polls a future in memory that the caller keeps, and drops it there when it ends or panics.
///
/// # Safety
/// `future` is alive, is never moved, and is not otherwise borrowed.
#[inline(always)]
pub(crate) unsafe fn poll_in_place<F: Future>(
    future: NonNull<F>,
    context: &mut Context<'_>,
) -> Poll<F::Output> {
    /// Not `scopeguard`, which would add three functions per method to a debug build.
    struct End<F>(*mut F);

    impl<F> Drop for End<F> {
        #[inline(always)]
        fn drop(&mut self) {
            // SAFETY: as the caller promised, and the poll is over by now.
            unsafe { self.0.drop_in_place() }
        }
    }

    let end = End(future.as_ptr());
    // SAFETY: as the caller promised.
    let poll = unsafe { Pin::new_unchecked(&mut *end.0) }.poll(context);
    if poll.is_pending() {
        std::mem::forget(end);
    }
    poll
}

impl<S, A, T, F> Target for AsyncTarget<S, A, T, F>
where
    S: OutputShape<F::Output>,
    A: ArgList,
    T: Fn(A::Values) -> F,
    F: Future,
{
    fn make(&self, source: Source<'_>) -> Option<Token> {
        self.rest.outputs.make(source)
    }

    unsafe fn poll(&self, args: Option<NonNull<()>>, context: &mut Context<'_>) -> Poll<Token> {
        let future = NonNull::from(&self.future).cast::<F>();
        // SAFETY: `self` is pinned, and holds a future only while a poll is pending; see the trait.
        let poll = unsafe {
            if let Some(args) = args {
                future.write((self.rest.call)(args.cast::<A>().as_mut().take()));
            }
            poll_in_place(future, context)
        };
        self.rest.outputs.store_if_ready(poll)
    }

    unsafe fn cancel(&self) {
        // SAFETY: see the trait.
        unsafe { self.future.get().cast::<F>().drop_in_place() };
    }

    fn suspended(&self) -> &Suspended {
        &self.suspended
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
    /// In an async call, the memory for the futures of around advice.
    pub(crate) arena: NonNull<u8>,
}

impl<'a> Erased<'a> {
    /// # Safety
    /// `target` was made for the type of `args`. If it is async it is pinned.
    #[inline]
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
            arena: NonNull::dangling(),
        }
    }

    /// # Safety
    /// Only one of the two is used from here on, and no longer than `self` could be.
    #[cfg(debug_assertions)]
    pub(crate) unsafe fn alias(&self) -> Self {
        Self { ..*self }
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
    /// `start` is true unless the target is suspended. While it is, the frame is used for nothing else.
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

    /// # Safety
    /// The target is suspended.
    #[inline]
    pub(crate) unsafe fn cancel_target(&mut self) {
        // SAFETY: as the caller promised.
        unsafe { self.maker.target.cancel() }
    }

    #[inline]
    pub(crate) fn suspended(&self) -> &'a Suspended {
        self.maker.target.suspended()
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
        let outer = Self { ..*self };
        self.erased_args().with_copy(&mut |copy| {
            // SAFETY: the frame is dropped before `copy`, and only its lifetime is changed.
            let args = unsafe {
                std::mem::transmute::<NonNull<dyn ErasedArgs + '_>, NonNull<dyn ErasedArgs + 'a>>(
                    copy.into(),
                )
            };
            output = attempt
                .take()
                .map(|attempt| attempt(&mut Self { args, ..outer }));
        });
        output.expect("`with_copy` calls its argument")
    }

    fn copy_into<'s>(&mut self, spare: &'s mut Self::Spare) -> &'s mut Self {
        // The next attempt reuses the memory of the last one's futures.
        self.suspended().abort_if_any();
        *spare = None;
        let args = self.erased_args();
        // SAFETY: the size is that of the copy.
        let mut copy = unsafe { Pooled::new(args.size(), |start| args.copy_to(start)) };
        let args = NonNull::from(&mut *copy);
        &mut spare.insert((Self { args, ..*self }, copy)).0
    }
}
