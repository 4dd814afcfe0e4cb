//! Calls that would wait for an SQLite lock of their own suspended caller.
//!
//! The busy timeout is longer than a scenario may take, so each refusal here comes at once.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use aop_aspects::transaction::TransactionErrorKind::SingleWriter;
use aop_aspects::transaction::{rusqlite, sqlx::Database};
use sqlx::SqlitePool;
use sqlx::sqlite::SqliteConnectOptions;

use crate::fixture::{Backend, Db, Fixture, Setup, Storage, assert_fails};
use crate::service::Method;

scenarios!([sqlite, rusqlite]:
    a_write_under_a_caller_that_has_read_needs_wal,
    a_write_under_a_caller_that_has_not_read_commits,
    a_shared_cache_is_recognised_however_it_is_spelled,
);
scenarios!([rusqlite]: a_connection_keeps_its_owners_busy_handler);

const WRITERS: [Method; 2] = [Method::RequiresNew, Method::NotSupported];

async fn a_write_under_a_caller_that_has_read_needs_wal(setup: Setup) {
    for storage in [Storage::RollbackJournal, Storage::WriteAheadLog] {
        let (db, is_wal) = (
            setup.storage(storage).open().await,
            storage == Storage::WriteAheadLog,
        );
        let report = db.call(Method::ReadOnly, async {
            let mut held = db.connection().await?;
            held.execute("SELECT * FROM notes").await?;
            for (inner, note) in WRITERS.into_iter().zip(["a", "b"]) {
                match db.call(inner, db.insert(note)).await {
                    result if is_wal => result?,
                    result => assert!(assert_fails(result, SingleWriter).contains("Use WAL")),
                }
            }
            for inner in [Method::NewReadOnly, Method::NotSupported] {
                db.call(inner, db.execute("SELECT * FROM notes")).await?;
            }
            Ok(())
        });
        report.await.unwrap();
        db.assert_committed(if is_wal { "a,b" } else { "" }).await;
    }
}

async fn a_write_under_a_caller_that_has_not_read_commits(setup: Setup) {
    let db = setup.storage(Storage::RollbackJournal).open().await;
    let report = db.call(Method::ReadOnly, async {
        db.call(Method::RequiresNew, db.insert("a")).await?;
        db.execute("SELECT 1").await?;
        db.call(Method::RequiresNew, db.insert("b")).await?;
        db.call(Method::NotSupported, db.insert("c")).await
    });
    report.await.unwrap();
    db.assert_committed("a,b,c").await;
}

fn pool_of_two(open: impl FnMut() -> ::rusqlite::Result<::rusqlite::Connection>) -> Db {
    let size = NonZeroUsize::new(2).unwrap();
    Db::Rusqlite(rusqlite::Database::pooled(size, Duration::MAX, open).unwrap())
}

async fn a_shared_cache_is_recognised_however_it_is_spelled(setup: Setup) {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| format!("{}/{name}", folder.path().display());
    let mut shared = Vec::new();
    let names = [
        format!("file:{}?cache=shared", path("a")),
        format!("file:{}?mode=memory&cache=shared", path("b")),
    ];
    if setup.backend == Backend::Rusqlite {
        shared.extend(names.map(|name| pool_of_two(|| ::rusqlite::Connection::open(&name))));
    } else {
        let new = || SqliteConnectOptions::new().create_if_missing(true);
        let urls = [
            "sqlite::memory:".into(),
            format!("sqlite:file:{}?mode=memory", path("c")),
            format!("sqlite://{}?mode=rwc&cache=shared", path("d")),
        ];
        let options = (urls.map(|url| url.parse().unwrap()).into_iter())
            .chain(names.map(|name| new().filename(name)))
            .chain([new().filename(path("e")).shared_cache(true)]);
        for options in options {
            let pool = SqlitePool::connect_with(options).await.unwrap();
            shared.push(Db::Sqlite(Database::new(pool)));
        }
    }
    for db in shared {
        let db = setup.adopt(db).await;
        let reading = |method| db.call(method, db.execute("SELECT * FROM notes"));
        let writer = db.call(Method::Required, async {
            db.insert("kept").await?;
            assert_fails(reading(Method::NewReadOnly).await, SingleWriter);
            assert_fails(reading(Method::NotSupported).await, SingleWriter);
            Ok(())
        });
        writer.await.unwrap();
        db.call(Method::ReadOnly, reading(Method::NewReadOnly))
            .await
            .unwrap();
        assert_eq!(db.notes().await, "kept");
    }
}

/// Makes each of the two connections meet a lock.
async fn meet_a_lock(db: &Fixture, file: &std::path::Path) {
    let rival = ::rusqlite::Connection::open(file).unwrap();
    rival.execute_batch("BEGIN IMMEDIATE").unwrap();
    for mut connection in [
        db.connection().await.unwrap(),
        db.connection().await.unwrap(),
    ] {
        connection.execute("BEGIN IMMEDIATE").await.unwrap_err();
    }
}

async fn a_connection_keeps_its_owners_busy_handler(setup: Setup) {
    let (file, handled) = (
        tempfile::NamedTempFile::new().unwrap(),
        Arc::new(AtomicUsize::new(0)),
    );
    let db = pool_of_two(|| {
        let (mut connection, handled) = (::rusqlite::Connection::open(&file)?, handled.clone());
        connection.busy_handler(Some(move |_| handled.fetch_add(1, SeqCst) == usize::MAX))?;
        Ok(connection)
    });
    let db = setup.adopt(db).await;
    let writer = db.call(Method::Required, async {
        db.call(Method::NotSupported, db.execute("SELECT * FROM notes"))
            .await?;
        assert_fails(
            db.call(Method::NotSupported, db.insert("lost")).await,
            SingleWriter,
        );
        Ok(())
    });
    writer.await.unwrap();
    assert_eq!(handled.load(SeqCst), 0, "a write waited for its own caller");
    meet_a_lock(&db, file.path()).await;
    assert_eq!(handled.load(SeqCst), 2);
}
