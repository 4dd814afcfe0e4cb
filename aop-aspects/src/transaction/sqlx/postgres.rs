//! Transactions on PostgreSQL. All that they set ends with them, so there is nothing to restore.

use sqlx::{AssertSqlSafe, Connection, Error, Executor, PgConnection, Postgres};

use super::Backend;
use super::driver::{Dialect, Open};
use crate::transaction::engine::driver::Command;
use crate::transaction::{Isolation, Transactional};

impl Backend for Postgres {}

impl Dialect for Postgres {
    type Changes = ();

    const IS_SQLITE: bool = false;

    fn begin_sql(rules: Transactional) -> String {
        let isolation = match rules.isolation {
            None => "",
            Some(Isolation::ReadUncommitted) => " ISOLATION LEVEL READ UNCOMMITTED",
            Some(Isolation::ReadCommitted) => " ISOLATION LEVEL READ COMMITTED",
            Some(Isolation::RepeatableRead) => " ISOLATION LEVEL REPEATABLE READ",
            Some(Isolation::Serializable) => " ISOLATION LEVEL SERIALIZABLE",
        };
        let access = if rules.read_only { " READ ONLY" } else { "" };
        format!("BEGIN{isolation}{access}")
    }

    async fn perform(open: &mut Open<Self>, command: Command) -> Result<(), Error> {
        let sql = match command {
            // Lasts until its savepoint ends.
            Command::ForbidWrites => Some("SET TRANSACTION READ ONLY".into()),
            // After a failed statement `COMMIT` rolls back without an error, but this fails. It
            // also fails if user code has ended the transaction.
            Command::Verify => Some("SAVEPOINT aop_verify".into()),
            other => other.savepoint_sql(),
        };
        if let Some(sql) = sql {
            open.transaction.execute(AssertSqlSafe(sql)).await?;
        }
        Ok(())
    }

    async fn restore(_: &mut Open<Self>) -> Result<(), Error> {
        Ok(())
    }

    /// sqlx reports the error of a cancelled statement in place of sending the next one.
    async fn drain(connection: &mut PgConnection) {
        while let Err(Error::Database(_)) = connection.ping().await {}
    }
}
