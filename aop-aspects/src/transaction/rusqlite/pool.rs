//! A fixed set of connections, each of which comes back as it was lent.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use async_lock::{Semaphore, SemaphoreGuardArc};
use rusqlite::{Connection, Result};

use crate::transaction::engine::lock;

thread_local! {
    /// A busy handler is a plain `fn`, and runs on the thread of the statement.
    static MET_LOCK: Cell<bool> = const { Cell::new(false) };
}

pub(super) struct Pool {
    pub(super) size: usize,
    pub(super) shares_cache: bool,
    idle: Mutex<Vec<Connection>>,
    permits: Arc<Semaphore>,
}

impl Pool {
    pub(super) fn new(connections: Vec<Connection>) -> Arc<Self> {
        Arc::new(Self {
            size: connections.len(),
            shares_cache: match &connections[..] {
                [first, second, ..] => share_cache(first, second).unwrap_or(false),
                _ => false,
            },
            permits: Arc::new(Semaphore::new(connections.len())),
            idle: Mutex::new(connections),
        })
    }

    pub(super) async fn acquire(self: &Arc<Self>) -> Pooled {
        let permit = self.permits.acquire_arc().await;
        Pooled {
            connection: lock(&self.idle).pop(),
            pool: Arc::clone(self),
            changes: Changes::default(),
            _permit: permit,
        }
    }
}

/// A connection does not tell how it was opened, but those that share a cache share this setting.
fn share_cache(first: &Connection, second: &Connection) -> Result<bool> {
    const SETTING: &str = "journal_size_limit";
    let read = |it: &Connection| it.pragma_query_value(None, SETTING, |row| row.get::<_, i64>(0));
    let before = read(first)?;
    let other = i64::from(read(second)? == 0);
    first.pragma_update(None, SETTING, other)?;
    let seen = read(second);
    first.pragma_update(None, SETTING, before)?;
    Ok(seen? == other)
}

#[derive(Default)]
struct Changes {
    query_only: bool,
    /// Set while the hooks are installed.
    rolled_back: Option<Arc<AtomicBool>>,
    busy_timeout_before: Option<u32>,
}

pub(super) struct Pooled {
    connection: Option<Connection>,
    pool: Arc<Pool>,
    changes: Changes,
    _permit: SemaphoreGuardArc,
}

impl Pooled {
    /// Some errors make SQLite roll back by itself. Each later statement would then commit on its own.
    pub(super) fn watch_for_rollback(&mut self) -> Result<()> {
        let rolled_back = Arc::clone(self.changes.rolled_back.insert(Arc::default()));
        self.rollback_hook(Some(move || rolled_back.store(true, SeqCst)))?;
        let must_roll_back = || true;
        self.commit_hook(Some(must_roll_back))
    }

    pub(super) fn has_rolled_back(&self) -> bool {
        self.changes
            .rolled_back
            .as_ref()
            .is_some_and(|flag| flag.load(SeqCst))
    }

    pub(super) fn stop_watching(&mut self) -> Result<()> {
        if self.changes.rolled_back.is_some() {
            self.commit_hook(None::<fn() -> bool>)?;
            self.rollback_hook(None::<fn()>)?;
            self.changes.rolled_back = None;
        }
        Ok(())
    }

    pub(super) fn forbid_writes(&mut self) -> Result<()> {
        if !self.pragma_query_value(None, "query_only", |row| row.get::<_, bool>(0))? {
            self.changes.query_only = true;
            self.pragma_update(None, "query_only", true)?;
        }
        Ok(())
    }

    pub(super) fn allow_writes(&mut self) -> Result<()> {
        if self.changes.query_only {
            self.pragma_update(None, "query_only", false)?;
            self.changes.query_only = false;
        }
        Ok(())
    }

    pub(super) fn refuse_to_wait(&mut self) -> Result<()> {
        let before = self.pragma_query_value(None, "busy_timeout", |row| row.get(0))?;
        if before == 0 {
            // It may have a busy handler of its owner's, which could not be put back.
            return self.forbid_writes();
        }
        self.changes.busy_timeout_before = Some(before);
        MET_LOCK.set(false);
        self.busy_handler(Some(|_| {
            MET_LOCK.set(true);
            false
        }))
    }

    pub(super) fn met_lock(&self, error: &str) -> bool {
        match self.changes.busy_timeout_before {
            Some(_) => MET_LOCK.take(),
            // rusqlite does not tell a connection's last error.
            None => self.changes.query_only && error.contains("readonly database"),
        }
    }

    fn restore(&mut self) -> Result<()> {
        self.stop_watching()?;
        let left = self.leave_transaction();
        if let Some(millis) = self.changes.busy_timeout_before {
            self.busy_timeout(std::time::Duration::from_millis(millis.into()))?;
        }
        self.allow_writes().and(left)
    }

    pub(super) fn leave_transaction(&mut self) -> Result<()> {
        if self.is_autocommit() || self.execute_batch("ROLLBACK").is_ok() || self.is_autocommit() {
            return Ok(());
        }
        // A progress handler whose time is up interrupts even this.
        self.progress_handler(0, None::<fn() -> bool>)?;
        self.execute_batch("ROLLBACK")
    }
}

impl Drop for Pooled {
    fn drop(&mut self) {
        // There is no opening another one. If this fails, the next user tries to roll back again.
        _ = self.restore();
        lock(&self.pool.idle).extend(self.connection.take());
    }
}

impl Deref for Pooled {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        self.connection
            .as_ref()
            .expect("each permit has a connection")
    }
}

impl DerefMut for Pooled {
    fn deref_mut(&mut self) -> &mut Connection {
        self.connection
            .as_mut()
            .expect("each permit has a connection")
    }
}
