//! `tracing` callsites made at run time, since a `static` in advice would serve every method.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use aop_core::Signature;
use tracing_core::field::FieldSet;
use tracing_core::{
    Callsite, Interest, Kind, Level, LevelFilter, Metadata, dispatcher, identify_callsite,
};

/// A level's position here is its index in [`Callsites`].
const LEVELS: [Level; 5] = [
    Level::TRACE,
    Level::DEBUG,
    Level::INFO,
    Level::WARN,
    Level::ERROR,
];

/// A level that can index a table and be compared in a `const fn`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Severity {
    Trace,
    Debug,
    Info,
    Warn,
    Error,
}

impl Severity {
    pub(super) const fn of(level: Level) -> Self {
        match level {
            Level::TRACE => Self::Trace,
            Level::DEBUG => Self::Debug,
            Level::INFO => Self::Info,
            Level::WARN => Self::Warn,
            Level::ERROR => Self::Error,
        }
    }

    #[inline(always)]
    pub(super) const fn level(self) -> Level {
        LEVELS[self as usize]
    }
}

/// The level filters under which a span goes nowhere. `OFF` is not among them, as it is also the
/// filter while there is no subscriber, when `log` may listen. A table tells in one comparison.
#[derive(Clone, Copy, Debug)]
pub(super) struct Silencers([bool; 6]);

impl Silencers {
    pub(super) const fn of(severity: Severity) -> Self {
        let span = severity as u8;
        Self([false, span < 1, span < 2, span < 3, span < 4, false])
    }

    #[inline(always)]
    pub(super) fn contain(&self, filter: LevelFilter) -> bool {
        // `tracing` numbers them like this, so the match costs nothing.
        self.0[match filter {
            LevelFilter::TRACE => 0,
            LevelFilter::DEBUG => 1,
            LevelFilter::INFO => 2,
            LevelFilter::WARN => 3,
            LevelFilter::ERROR => 4,
            LevelFilter::OFF => 5,
        }]
    }
}

/// One method's callsites. Each is registered when first used.
#[derive(Default)]
pub(super) struct Callsites {
    spans: [Site; 5],
    events: [Site; 5],
}

impl Callsites {
    #[inline(always)]
    pub(super) fn of(method: &Signature) -> &'static Self {
        method.local(Self::default)
    }

    #[inline(always)]
    pub(super) fn span(&self, severity: Severity) -> &Site {
        &self.spans[severity as usize]
    }

    #[inline(always)]
    pub(super) fn event(&self, severity: Severity) -> &Site {
        &self.events[severity as usize]
    }
}

#[derive(Default)]
pub(super) struct Site {
    interest: AtomicU8,
    metadata: OnceLock<Box<Metadata<'static>>>,
}

const UNREGISTERED: u8 = 0;
const NEVER: u8 = 1;
const SOMETIMES: u8 = 2;
const ALWAYS: u8 = 3;

impl Site {
    #[inline(always)]
    pub(super) fn is_never_enabled(&self) -> bool {
        self.interest.load(Relaxed) == NEVER
    }

    /// The site's metadata. It is registered from now on.
    #[inline]
    pub(super) fn describe(
        &'static self,
        method: &Signature,
        severity: Severity,
        kind: Kind,
    ) -> &'static Metadata<'static> {
        match self.metadata.get() {
            Some(metadata) => metadata,
            None => self.register(method, severity, kind),
        }
    }

    /// Whether the subscriber wants this span or event now.
    #[inline]
    pub(super) fn is_enabled(&self, metadata: &Metadata<'_>) -> bool {
        match self.interest.load(Relaxed) {
            NEVER => false,
            ALWAYS => true,
            _ => dispatcher::get_default(|it| it.enabled(metadata)),
        }
    }

    #[cold]
    fn register(
        &'static self,
        method: &Signature,
        severity: Severity,
        kind: Kind,
    ) -> &'static Metadata<'static> {
        let metadata = self.metadata.get_or_init(|| {
            let fields = match kind.is_span() {
                true => Vec::leak(method.parameters().map(|it| it.name()).collect()),
                false => super::fields::OF_EVENT,
            };
            Box::new(Metadata::new(
                method.name(),
                method.module(),
                severity.level(),
                Some(method.file()),
                Some(method.line()),
                Some(method.module()),
                FieldSet::new(fields, identify_callsite!(self)),
                kind,
            ))
        });
        // Other threads ask the subscriber on each call until this one has registered the site.
        if self
            .interest
            .compare_exchange(UNREGISTERED, SOMETIMES, Relaxed, Relaxed)
            .is_ok()
        {
            tracing_core::callsite::register(self);
        }
        metadata
    }
}

impl Callsite for Site {
    fn set_interest(&self, interest: Interest) {
        let interest = match interest {
            _ if interest.is_never() => NEVER,
            _ if interest.is_always() => ALWAYS,
            _ => SOMETIMES,
        };
        self.interest.store(interest, Relaxed);
    }

    fn metadata(&self) -> &Metadata<'_> {
        self.metadata
            .get()
            .expect("it is set before the site is registered")
    }
}
