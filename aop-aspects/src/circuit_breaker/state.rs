//! The states of one circuit.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub(crate) struct Circuit {
    threshold: u32,
    open_for: Duration,
    current: Mutex<Period>,
}

/// The time between opening and closing, or the reverse.
struct Period {
    /// A slow call of an earlier period says nothing about this one.
    number: u64,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Closed {
        failures: u32,
    },
    /// `since` it opened or the last trial began, so that a trial which hangs is followed by another.
    Open {
        since: Instant,
    },
    /// The last trial gave no verdict, and the next call takes its place.
    TrialDue,
}

/// Leave to make one call.
#[derive(Clone, Copy, Debug)]
pub(super) struct Permit {
    period: u64,
    trial_began: Option<Instant>,
}

#[derive(Clone, Copy)]
pub(super) enum Verdict {
    Healthy,
    Failing,
    Unknown,
}

impl Circuit {
    pub(super) fn new(threshold: u32, open_for: Duration) -> Self {
        let state = State::Closed { failures: 0 };
        let current = Mutex::new(Period { number: 0, state });
        Self {
            threshold,
            open_for,
            current,
        }
    }

    fn current(&self) -> MutexGuard<'_, Period> {
        self.current.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A permit, or the time until the next trial.
    pub(super) fn admit(&self, now: impl FnOnce() -> Instant) -> Result<Permit, Duration> {
        let mut current = self.current();
        let period = current.number;
        if let State::Closed { .. } = current.state {
            return Ok(Permit {
                period,
                trial_began: None,
            });
        }
        let now = now();
        if let State::Open { since } = current.state
            && now - since < self.open_for
        {
            return Err(self.open_for - (now - since));
        }
        current.state = State::Open { since: now };
        Ok(Permit {
            period,
            trial_began: Some(now),
        })
    }

    pub(super) fn report(&self, permit: Permit, verdict: Verdict, now: impl FnOnce() -> Instant) {
        let mut current = self.current();
        if current.number != permit.period {
            return;
        }
        let (state, begins_period) = match (current.state, verdict) {
            (State::Open { since }, Verdict::Unknown) if permit.trial_began == Some(since) => {
                (State::TrialDue, false)
            }
            (_, Verdict::Unknown) => return,
            (_, Verdict::Healthy) => (State::Closed { failures: 0 }, permit.trial_began.is_some()),
            (State::Closed { failures }, Verdict::Failing) if failures + 1 < self.threshold => (
                State::Closed {
                    failures: failures + 1,
                },
                false,
            ),
            (_, Verdict::Failing) => (State::Open { since: now() }, true),
        };
        current.state = state;
        current.number += u64::from(begins_period);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MINUTE: Duration = Duration::from_secs(60);

    /// A circuit that one failure opened at the returned time, and a call from before that.
    fn opened() -> (Circuit, Instant, Permit) {
        let (circuit, start) = (Circuit::new(1, MINUTE), Instant::now());
        let slow = circuit.admit(|| start).unwrap();
        circuit.report(circuit.admit(|| start).unwrap(), Verdict::Failing, || start);
        (circuit, start, slow)
    }

    #[test]
    fn a_call_from_before_it_opened_does_not_close_it() {
        let (circuit, start, slow) = opened();
        circuit.report(slow, Verdict::Healthy, || start);
        assert_eq!(
            circuit.admit(|| start + MINUTE / 4).unwrap_err(),
            MINUTE * 3 / 4
        );
    }

    #[test]
    fn a_call_from_before_it_closed_does_not_open_it() {
        let (circuit, start, slow) = opened();
        let now = || start + MINUTE;
        circuit.report(circuit.admit(now).unwrap(), Verdict::Healthy, now);
        circuit.report(slow, Verdict::Failing, now);
        assert_eq!(circuit.admit(now).unwrap().trial_began, None);
    }

    #[test]
    fn a_failed_trial_opens_it_for_the_whole_time_again() {
        let (circuit, start, _) = opened();
        let (trial, end) = (
            circuit.admit(|| start + MINUTE).unwrap(),
            start + MINUTE * 3 / 2,
        );
        circuit.report(trial, Verdict::Failing, || end);
        assert_eq!(circuit.admit(|| end).unwrap_err(), MINUTE);
    }

    #[test]
    fn a_trial_that_hangs_is_followed_by_another_and_either_may_close_it() {
        let (circuit, start, _) = opened();
        let now = || start + MINUTE * 2;
        let first = circuit.admit(|| start + MINUTE).unwrap();
        assert!(circuit.admit(|| start + MINUTE).is_err());
        assert!(circuit.admit(now).is_ok());
        circuit.report(first, Verdict::Healthy, now);
        assert_eq!(circuit.admit(now).unwrap().trial_began, None);
    }

    #[test]
    fn cancelling_an_earlier_trial_does_not_admit_one_beside_the_current() {
        let (circuit, start, _) = opened();
        let now = || start + MINUTE * 2;
        let first = circuit.admit(|| start + MINUTE).unwrap();
        let second = circuit.admit(now).unwrap();
        circuit.report(first, Verdict::Unknown, now);
        assert!(circuit.admit(now).is_err());
        circuit.report(second, Verdict::Unknown, now);
        assert!(circuit.admit(now).is_ok());
    }
}
