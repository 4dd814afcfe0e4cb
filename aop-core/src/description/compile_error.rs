//! Compile errors that constants raise.

use std::convert::Infallible;

/// Stops the build. The compiler leaves `#[track_caller]` functions out of its backtrace, so
/// every `const fn` on the way here has that attribute, and the user sees only the message.
#[track_caller]
#[allow(
    clippy::unnecessary_literal_unwrap,
    reason = "`panic!` would show its own source"
)]
pub(crate) const fn fail_build(message: &str) -> ! {
    match None::<Infallible>.expect(message) {}
}
