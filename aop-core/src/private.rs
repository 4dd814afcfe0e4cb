//! What generated code uses. None of it is public API: it changes in any release, and much of it
//! is sound only as the macros use it.

pub use std::boxed::Box;
pub use std::clone::Clone;
pub use std::future::Future;
pub use std::marker::{PhantomData, Send, Sized, Sync, Unpin};
pub use std::option::Option::{self, None, Some};
pub use std::pin::Pin;
pub use std::rc::Rc;
pub use std::result::Result::{self, Err, Ok};
pub use std::sync::{Arc, LazyLock};

pub use aop_macros::__hooks as hooks;
pub use pin_project_lite::pin_project;
pub use pointcut_parser::__private::{
    Bindings, Method as MethodText, Node, Param, Program, Receiver, Tag, Visibility,
};

pub use crate::__proxy_helpers as proxy_helpers;
pub use crate::annotation::tag;
pub use crate::aspect::glue::{
    Advice, Around, AroundAt, Binder, EraseAny, EraseDebug, EraseDisplay, EraseError, Exit,
    Fallible, Hooks, Observers, Visit, eraser, per_flow, take_error,
};
pub use crate::aspect::info::{
    AdviceInfo, Aim, AspectInfo, Binding, ErrorInfo, Kind, NamedPointcut, StaticProgram,
    TypedBinding,
};
pub use crate::aspect::order::{Order, nibble};
pub use crate::aspect::stop::Fit;
pub use crate::aspect::witness::{
    IsLocal, IsSend, LocalWitness, SendWitness, advice_must_be_send, conjure, lent_for, returned,
};
pub use crate::aspect::{Advisor, Aiming, advisor};
pub use crate::call::blocking::{Blocking, SyncCall, block_on, sync_only};
pub use crate::call::holding::holding;
pub use crate::call::proceed::{Many, Once};
pub use crate::proxy::build::{Accepts, Lister, Pointers, Proxied};
pub use crate::proxy::forward::Wrapper;
pub use crate::proxy::parts::{
    Hold, IsProxy, assert_same, by_mut, by_pin_mut, by_pin_ref, by_pointer, by_ref, by_value,
    introduced, map_vec, rejoin,
};
pub use crate::signature::{Declared, Traits, signature};
pub use crate::type_map::{Stored, TypeMap};
pub use crate::value::args::{Argument, ByPointer, ByValue};
pub use crate::value::caps::Bits;
pub use crate::value::facts::{Form, Found, Identity, bits, is_guarded, is_send};
pub use crate::value::output::Shape;
pub use crate::value::probe::{ErrorOf, Fallback, Flag, Lacks, OwnedFallback, Probe, Split};
pub use crate::weave::entry::{Group, Guard, Method, infer, reshaped};
pub use crate::weave::in_place::{InPlace, Site};
pub use crate::weave::instance::Instance;
pub use crate::{__alias_error as alias_error, __forward as forward, __found as found};

/// `#[automock]` copies a trait's attributes all over the mock, but for a few that it knows by name.
pub mod unmocked {
    pub use aop_macros::__replace as instrument;
}

/// `!`, which stable Rust lets no one write as a type argument.
pub type Never = <fn() -> ! as Returns>::Output;

pub trait Returns {
    type Output;
}

impl<T> Returns for fn() -> T {
    type Output = T;
}

/// The error of a `#[check]`, whatever it returns.
pub type Checked = Result<(), crate::error::BoxError>;
