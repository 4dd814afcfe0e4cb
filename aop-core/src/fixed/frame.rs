//! What a tuple of aspects needs of the call that it runs on.

use super::Plan;
use crate::Signature;
use crate::call::frame::Frame;
use crate::weave::entry::Method;

/// A frame that a tuple of aspects runs on.
pub trait Fixed<'w>: Frame {
    type Root: 'w;
    type Method: Known;
    fn root(&self) -> &'w Self::Root;
    fn plan(&self) -> &'w Plan;
}

/// The method, if it is known at compile time.
pub trait Known: 'static {
    const SIGNATURE: Option<&'static Signature>;
}

impl<M: Method> Known for M {
    const SIGNATURE: Option<&'static Signature> = Some(<M as Method>::SIGNATURE);
}

pub trait Invoke: Frame {
    fn invoke(&mut self) -> Self::Output;
}

pub trait InvokeAsync: Frame {
    type Future: Future<Output = Self::Output>;
    /// Only `Invoking` calls this, and holds on to the frame for as long as the future lives.
    fn invoke_async(&mut self) -> Self::Future;
}
