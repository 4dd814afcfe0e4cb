//! Reaching the `log` crate. `tracing` does so in its macros, which callsites made at run time
//! cannot use.

use std::fmt;

use tracing::field::{Field, ValueSet};
use tracing::{Level, Metadata, Span};

/// Whether there is a logger, and `tracing`'s macros would write to it.
#[inline(always)]
pub(super) fn is_on() -> bool {
    // The macro is hidden, but `#[instrument]` expands to it, and nothing public tells whether
    // `tracing` has its `log` feature or a subscriber has ever been set.
    log::max_level() != log::LevelFilter::Off
        && tracing::if_log_enabled!(Level::ERROR, { true } else { false })
}

/// A span for no subscriber. It logs by itself when it is entered, left and closed.
pub(super) fn span(metadata: &'static Metadata<'static>, values: &ValueSet<'_>) -> Span {
    write(metadata, values);
    Span::new_disabled(metadata)
}

/// Writes `method; field=value …`, in the form and to the target that `tracing` uses for a span.
pub(super) fn write(metadata: &Metadata<'_>, values: &ValueSet<'_>) {
    let level = match *metadata.level() {
        Level::TRACE => log::Level::Trace,
        Level::DEBUG => log::Level::Debug,
        Level::INFO => log::Level::Info,
        Level::WARN => log::Level::Warn,
        Level::ERROR => log::Level::Error,
    };
    let target = match values.is_empty() {
        true => "tracing::span",
        false => metadata.target(),
    };
    if !log::log_enabled!(target: target, level) {
        return;
    }
    let fields = fmt::from_fn(|out| {
        let mut written = Ok(());
        values.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            written = written.and_then(|()| write!(out, " {field}={value:?}"));
        });
        written
    });
    log::logger().log(
        &log::Record::builder()
            .level(level)
            .target(target)
            .module_path(metadata.module_path())
            .file(metadata.file())
            .line(metadata.line())
            .args(format_args!("{};{fields}", metadata.name()))
            .build(),
    );
}
