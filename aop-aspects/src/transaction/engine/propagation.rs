//! Running a call as its annotation asks.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;

use aop_core::{AsyncCall, Signature, flow};
use async_lock::MutexGuardArc;

use super::driver::{Command, Driver};
use super::level::{Level, Savepoint, Transaction};
use super::scope::{Mode, Scope};
use super::session::{Claims, Slot};
use super::{Engine, lock};
use crate::transaction::{
    Isolation, Propagation, TransactionError, TransactionErrorKind as Kind, Transactional,
};
use crate::unit_of_work::UnitOfWork;

/// What a call does, given its propagation and its caller's transaction.
enum Plan<D: Driver> {
    Proceed,
    Suspend,
    Begin,
    Join(Arc<Level<D>>),
    Nest(Arc<Level<D>>),
}

impl<D: Driver> Plan<D> {
    fn new(rules: &Transactional, level: Option<Arc<Level<D>>>) -> Result<Self, TransactionError> {
        use Propagation::{
            Mandatory, Nested, Never, NotSupported, Required, RequiresNew, Supports,
        };
        let Some(level) = level else {
            return match rules.propagation {
                Required | RequiresNew | Nested => Ok(Self::Begin),
                Supports | NotSupported | Never => Ok(Self::Proceed),
                Mandatory => Err(TransactionError::new(
                    Kind::NoTransaction,
                    "the method is `Mandatory`, but was called without a transaction",
                )),
            };
        };
        let (caller, actual) = (level.transaction.began_in, level.transaction.isolation);
        match (rules.propagation, rules.isolation) {
            (RequiresNew, _) => Ok(Self::Begin),
            (NotSupported, _) => Ok(Self::Suspend),
            (Never, _) => Err(TransactionError::new(
                Kind::ExistingTransaction,
                format!("the method is `Never`, but was called in the transaction of `{caller}`"),
            )),
            (_, Some(needed)) if needed > actual => Err(TransactionError::new(
                Kind::WeakerIsolation,
                format!(
                    "the method needs `{needed:?}`, but the transaction of `{caller}` only promises \
                     `{actual:?}`; raise the isolation there, or use `RequiresNew`"
                ),
            )),
            (Nested, _) => Ok(Self::Nest(level)),
            (Required | Supports | Mandatory, _) => Ok(Self::Join(level)),
        }
    }
}

impl<D: Driver> Engine<D> {
    /// The advice of every back end.
    pub(crate) async fn run<C: AsyncCall>(
        &self,
        mut call: C,
    ) -> Result<C::Output, TransactionError> {
        let annotation = call.join_point().annotation::<Transactional>();
        let rules = annotation.copied().unwrap_or_default();
        let scope = Scope::current();
        match Plan::new(&rules, scope.level(&self.driver))? {
            Plan::Proceed => Ok(call.proceed().await),
            Plan::Suspend => self.suspend(scope, call).await,
            Plan::Begin => self.own(scope, rules, call).await,
            Plan::Nest(outer) => {
                let savepoint =
                    Savepoint::open(&self.driver, outer, rules.read_only, false).await?;
                self.nest(scope, savepoint, &rules, &mut call).await
            }
            Plan::Join(level) => {
                let doom = level.doom(call.signature());
                let output = if rules.read_only && !level.read_only {
                    let savepoint = Savepoint::open(&self.driver, level, true, true).await?;
                    self.nest(scope, savepoint, &rules, &mut call).await?
                } else {
                    call.proceed().await
                };
                if rules.keeps(call.outcome(&output)) {
                    doom.disarm();
                }
                Ok(output)
            }
        }
    }

    async fn own<C: AsyncCall>(
        &self,
        scope: Scope<D>,
        rules: Transactional,
        mut call: C,
    ) -> Result<C::Output, TransactionError> {
        let (level, unit) = Box::pin(self.begin(&scope, rules, call.signature())).await?;
        let output = {
            let body = flow::confine_async(unit, call.proceed());
            let mut body = pin!(scope.enter(&self.driver, Mode::Inside(Arc::clone(&level)), body));
            let waiters = &level.transaction.waiters;
            poll_fn(|context| waiters.supervise(body.as_mut(), context)).await
        };
        let keep = rules.keeps(call.outcome(&output));
        level.end(keep).await.map(|()| output)
    }

    async fn nest<C: AsyncCall>(
        &self,
        scope: Scope<D>,
        savepoint: Savepoint<D>,
        rules: &Transactional,
        call: &mut C,
    ) -> Result<C::Output, TransactionError> {
        let mode = Mode::Inside(Arc::clone(&savepoint.level));
        let output = scope.enter(&self.driver, mode, call.proceed()).await;
        let keep = rules.keeps(call.outcome(&output));
        savepoint.end(keep).await.map(|()| output)
    }

    async fn suspend<C: AsyncCall>(
        &self,
        scope: Scope<D>,
        mut call: C,
    ) -> Result<C::Output, TransactionError> {
        let (writer, spare) = (scope.single_writer(&self.driver), Arc::default());
        let mode = Mode::Suspended(Arc::clone(&spare));
        let output = scope.enter(&self.driver, mode, call.proceed()).await;
        let last_used = lock(&spare).take();
        let (Some(writer), Some(mut last_used)) = (writer, last_used) else {
            return Ok(output);
        };
        // SQLite only says "database is locked", which does not tell that waiting cannot help.
        let Some(error) = call.outcome(&output).error().map(|it| format!("{it:?}")) else {
            return Ok(output);
        };
        if D::met_writer(&mut last_used).await {
            return Err(second_writer(writer, &format!(". It failed with {error}")));
        }
        Ok(output)
    }

    async fn begin(
        &self,
        scope: &Scope<D>,
        rules: Transactional,
        began_in: &'static Signature,
    ) -> Result<(Arc<Level<D>>, UnitOfWork), TransactionError> {
        let (driver, read_only) = (&self.driver, rules.read_only);
        for mode in scope.modes(driver) {
            if let Mode::Suspended(spare) = mode {
                // It may be the pool's last connection.
                *lock(spare) = None;
            }
        }
        let request = self.demand.request(driver, scope)?;
        let writer = if D::IS_SQLITE && !read_only {
            Some(self.become_writer(scope).await?)
        } else {
            None
        };
        let open = driver.begin(rules).await?;
        drop(request);
        let (unit, completion) = UnitOfWork::open();
        let claims = Claims {
            _writer: writer,
            _completion: completion,
        };
        let mut slot = Slot::new(open, claims);
        slot.queue(Command::Prepare { read_only });
        slot.settle().await?;
        let least = if D::IS_SQLITE {
            Isolation::Serializable
        } else {
            Isolation::ReadCommitted
        };
        let transaction = Transaction {
            began_in,
            isolation: rules.isolation.map_or(least, |asked| asked.max(least)),
            is_writer: !read_only,
            waiters: Default::default(),
            pool_requests: Default::default(),
        };
        Ok((Level::outermost(transaction, slot), unit))
    }

    async fn become_writer(&self, scope: &Scope<D>) -> Result<MutexGuardArc<()>, TransactionError> {
        if let Some(writer) = scope.single_writer(&self.driver) {
            return Err(second_writer(writer, ", or mark it `read_only`"));
        }
        self.driver.in_time(self.writer.lock_arc()).await.ok_or_else(|| {
            TransactionError::new(
                Kind::SingleWriter,
                "SQLite allows one writer at a time, and other transactions kept writing for the \
                 whole of the pool's acquire timeout",
            )
        })
    }
}

fn second_writer(writer: &Signature, ending: &str) -> TransactionError {
    let message = format!(
        "SQLite allows one writer at a time, and that is the suspended transaction of `{writer}`. \
         Let the method join it, or call it after that has ended{ending}"
    );
    TransactionError::new(Kind::SingleWriter, message)
}
