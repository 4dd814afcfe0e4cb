//! One call in progress, as both engines present it to advice.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use crate::aspect::info::AspectInfo;
use crate::value::args::Args;
use crate::value::inspect::Inspect;
use crate::value::output::Source;
use crate::{AdviceError, JoinPoint, Signature};

pub trait Frame: Sized {
    type Output;
    type Maker: Maker<Output = Self::Output>;
    /// Room for the copy that one async attempt of replaying advice works on.
    type Spare: Default;

    fn maker(&self) -> Self::Maker;
    fn join_point(&self) -> JoinPoint<'_>;
    fn args_mut(&mut self) -> &mut dyn Args;
    fn side(output: &Self::Output) -> Result<&dyn Inspect, &dyn Inspect>;
    fn side_mut(output: &mut Self::Output) -> Result<&mut dyn Inspect, &mut dyn Inspect>;
    /// Runs `attempt` on a copy of the arguments.
    fn with_copy(&mut self, attempt: impl FnOnce(&mut Self) -> Self::Output) -> Self::Output;
    fn copy_into<'a>(&mut self, spare: &'a mut Self::Spare) -> &'a mut Self;
}

/// Makes outputs without borrowing the frame, which the advice may still hold.
pub trait Maker: Copy {
    type Output;

    fn signature(self) -> &'static Signature;
    fn make(self, source: Source<'_>) -> Option<Self::Output>;

    /// Turns the error of the advice at `index`, in an `Option`, into the method's.
    #[inline]
    fn raise(self, aspect: &AspectInfo, index: usize, error: &mut dyn Any) -> Self::Output {
        self.make(Source::Err(error)).unwrap_or_else(|| {
            let error = advice_error(aspect, index, self.signature(), error);
            self.make(Source::Advice(error))
                .expect("weaving refuses advice whose error the method cannot carry")
        })
    }
}

#[cold]
fn advice_error(
    aspect: &AspectInfo,
    index: usize,
    signature: &'static Signature,
    error: &mut dyn Any,
) -> AdviceError {
    let advice = &aspect.advice[index];
    let declared = advice.error.expect("only fallible advice raises errors");
    let io_kind = (declared.io_kind)(error);
    match (declared.erase)(error).downcast::<AdviceError>() {
        Ok(passed_on) => *passed_on,
        Err(source) => AdviceError::new(aspect.name, advice.name, signature, source, io_kind),
    }
}

/// A `&mut F` that an outer layer can take turns with.
pub struct FrameRef<'a, F>(NonNull<F>, PhantomData<&'a mut F>);

impl<'a, F> FrameRef<'a, F> {
    #[inline(always)]
    pub(crate) fn new(frame: &'a mut F) -> Self {
        Self(frame.into(), PhantomData)
    }

    #[inline(always)]
    pub(crate) fn reborrow(&mut self) -> FrameRef<'_, F> {
        FrameRef(self.0, PhantomData)
    }

    /// # Safety
    /// Neither is dereferenced while a borrow made through the other is in use.
    #[inline(always)]
    pub(crate) unsafe fn alias(&self) -> Self {
        Self(self.0, PhantomData)
    }
}

impl<F> Deref for FrameRef<'_, F> {
    type Target = F;

    #[inline(always)]
    fn deref(&self) -> &F {
        // SAFETY: it is a unique borrow, or shared under the terms of `alias`.
        unsafe { self.0.as_ref() }
    }
}

impl<F> DerefMut for FrameRef<'_, F> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut F {
        // SAFETY: as for `deref`.
        unsafe { self.0.as_mut() }
    }
}

pub trait HasFrame {
    type Frame: Frame;
    fn frame(&self) -> &Self::Frame;
    fn frame_mut(&mut self) -> &mut Self::Frame;
}

/// The rest of a sync chain.
pub trait Next<F: Frame>: Copy {
    fn run(self, frame: &mut F) -> F::Output;
}

/// The rest of an async chain. No advice runs until the future is polled, and the future keeps no
/// borrow of the frame before that, or once it has finished or panicked.
pub trait NextAsync<F: Frame>: Copy {
    fn start<'a>(self, frame: FrameRef<'a, F>) -> impl Future<Output = F::Output>
    where
        Self: 'a;
}
