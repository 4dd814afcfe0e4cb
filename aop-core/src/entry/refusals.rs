//! Stopping the build for a refusal that constants can show. The compiler quotes lines of this
//! file to users, and the `ui` tests record them.

use std::marker::PhantomData;

use crate::Signature;
use crate::advice::info::Aim;
use crate::description::method::{Group, Method};
use crate::description::text::same;
use crate::planning::refusal::deny_refusals;
use crate::weaving::{Carrier, Weaving};

/// Its constants fail to evaluate if some aspects cannot serve some methods.
///
/// The compiler shows the line that calls the function which names one of these constants. So name
/// them in functions that the user's code calls directly.
pub struct NoRefusal<A, S>(PhantomData<(A, S)>);

#[allow(long_running_const_eval)]
impl<W: Weaving, G: Group> NoRefusal<W, G> {
    pub const PROXY: () = deny_refusals(W::KNOWN, G::SIGNATURES);
}

#[allow(long_running_const_eval)]
impl<'w, C: Carrier<'w>, M: Method> NoRefusal<C, M> {
    pub(crate) const IN_PLACE: () = deny_refusals(C::UNCHECKED, &[M::SIGNATURE]);
}

/// Whether a constructor stops the build for a refusal, or returns it.
pub trait Mode {
    const STOPS_THE_BUILD: bool;
}

#[allow(long_running_const_eval)]
impl<M: Mode, W: Weaving, K: Group, G: Group> NoRefusal<(M, W, K), G> {
    pub(crate) const INHERITED: () = deny_refusals(Self::AIMS, G::SIGNATURES);

    /// The constructor of `K` has reported the refusals on its own methods.
    const AIMS: &[Aim] = match (K::SIGNATURES, G::SIGNATURES) {
        ([own, ..], [listed, ..]) if is_same_method(own, listed) => &[],
        _ if M::STOPS_THE_BUILD => W::KNOWN,
        _ => &[],
    };
}

const fn is_same_method(left: &Signature, right: &Signature) -> bool {
    left.line() == right.line()
        && same(left.module(), right.module())
        && same(left.0.method.owner, right.0.method.owner)
}
