//! What the manual promises of any set of ready-made aspects.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Trace,
    Metrics,
    Authorize,
    Cache,
    CircuitBreaker,
    RateLimit,
    Retry,
    Timeout,
    Transactions,
}

/// Each pair once, the inner aspect first, so that weaving has to reorder them.
pub fn pairs() -> impl Iterator<Item = [Kind; 2]> {
    use Kind::*;
    const ALL: [Kind; 9] = [
        Trace,
        Metrics,
        Authorize,
        Cache,
        CircuitBreaker,
        RateLimit,
        Retry,
        Timeout,
        Transactions,
    ];
    (0..ALL.len()).flat_map(|inner| (0..inner).map(move |outer| [ALL[inner], ALL[outer]]))
}

/// How a call ends. The target is told one of the first five.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Success,
    Error,
    Panic,
    TimeOut,
    Cancellation,
    Denied,
    CircuitOpen,
    RateExceeded,
}

impl End {
    /// As `Trace` and `Metrics` name it.
    fn outcome(self) -> &'static str {
        match self {
            Self::Success => "ok",
            Self::Panic => "panic",
            Self::Cancellation => "cancelled",
            _ => "error",
        }
    }
}

/// All that the calls so far have left behind.
#[derive(Debug, Default, PartialEq)]
pub struct Traces {
    pub runs: u32,
    /// Each run writes one.
    pub rows: u32,
    pub logged: Vec<String>,
    /// Sorted.
    pub counted: Vec<String>,
}

/// One key of a method that has two attempts, a circuit that one failure opens, and an allowance
/// of two calls.
#[derive(Default)]
pub struct Model {
    woven: Vec<Kind>,
    is_cached: bool,
    is_open: bool,
    allowance_used: u32,
    pub traces: Traces,
}

impl Model {
    pub fn new(woven: &[Kind]) -> Self {
        Self {
            woven: woven.into(),
            ..Self::default()
        }
    }

    fn has(&self, kind: Kind) -> bool {
        self.woven.contains(&kind)
    }

    pub fn call(&mut self, has_principal: bool, target: End) -> End {
        let end = self.answer(has_principal, target);
        if self.has(Kind::Trace) {
            self.traces.logged.push(end.outcome().into());
        }
        if self.has(Kind::Metrics) {
            self.traces.counted.push(end.outcome().into());
            self.traces.counted.sort();
        }
        end
    }

    fn answer(&mut self, has_principal: bool, target: End) -> End {
        if self.has(Kind::Authorize) && !has_principal {
            return End::Denied;
        }
        if self.is_cached && has_principal {
            return End::Success;
        }
        if self.is_open {
            return End::CircuitOpen;
        }
        if self.has(Kind::RateLimit) && self.allowance_used == 2 {
            return End::RateExceeded;
        }
        self.allowance_used += 1;

        let is_error = matches!(target, End::Error | End::TimeOut);
        let runs = if self.has(Kind::Retry) && is_error {
            2
        } else {
            1
        };
        self.traces.runs += runs;
        if target == End::Success || !self.has(Kind::Transactions) {
            self.traces.rows += runs;
        }
        self.is_open = self.has(Kind::CircuitBreaker) && (is_error || target == End::Panic);
        self.is_cached |= self.has(Kind::Cache) && has_principal && target == End::Success;
        target
    }
}
