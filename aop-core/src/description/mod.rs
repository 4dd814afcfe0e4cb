//! What `#[advised]` records about a method and its values, and the errors that name them.

pub(crate) mod annotation;
pub(crate) mod compile_error;
pub(crate) mod error;
#[doc(hidden)]
pub(crate) mod heritage;
pub(crate) mod hint;
pub(crate) mod initialiser;
pub(crate) mod method;
pub(crate) mod signature;
#[doc(hidden)]
pub(crate) mod target_type;
pub(crate) mod text;
#[doc(hidden)]
pub(crate) mod type_map;
pub(crate) mod value;
