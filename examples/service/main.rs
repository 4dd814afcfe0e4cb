//! Run with `cargo run -p service-example [ADDRESS]`, then:
//!
//! ```text
//! curl -H 'Authorization: Bearer ann-token' localhost:3000/stock/tea
//! curl -H 'Authorization: Bearer ann-token' localhost:3000/orders --json '{"tea": 2, "jam": 1}'
//! curl localhost:3000/metrics
//! ```
//!
//! An axum service whose handlers and SQL hold no logging, metrics, access checks, caching or
//! transaction code. `shop.rs` says what each method needs, and `app` weaves it in.

mod http;
mod shop;
#[cfg(test)]
mod tests;

use std::path::Path;

use aop_aspects::transaction::sqlx::Database;
use aop_aspects::{Authorize, Cache, Metrics, RateLimit, Timeout, Trace};
use metrics_exporter_prometheus::PrometheusBuilder;
use tokio::net::TcpListener;
use tracing_subscriber::EnvFilter;

use shop::{ShopProxy, SqlShop};

/// Installs the process's metrics recorder, so call it once.
async fn app(database: &Path) -> anyhow::Result<axum::Router> {
    let recorder = PrometheusBuilder::new().set_buckets(&[0.001, 0.01, 0.1, 1.0])?;
    let prometheus = recorder.install_recorder()?;
    let upkeep = prometheus.clone();
    // Durations pile up in memory until they are scraped or this runs.
    tokio::spawn(async move {
        loop {
            tokio::time::sleep(std::time::Duration::from_secs(5)).await;
            upkeep.run_upkeep();
        }
    });

    let db = Database::new(shop::open(database).await?);
    let aspects = (
        Trace::new().with_args().with_errors(),
        Metrics::new(),
        Authorize::new(),
        Cache::new(),
        RateLimit::new(),
        Timeout::new(),
        db.transactions(),
    );
    Ok(http::router(
        ShopProxy::new(SqlShop { db }, aspects),
        prometheus,
    ))
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| "info,service=debug".into());
    tracing_subscriber::fmt().with_env_filter(filter).init();

    let folder = tempfile::tempdir()?;
    let app = app(&folder.path().join("shop.db")).await?;
    let address = std::env::args().nth(1);
    let listener = TcpListener::bind(address.as_deref().unwrap_or("127.0.0.1:3000")).await?;
    tracing::info!("listening on {}", listener.local_addr()?);
    let interrupted = async { _ = tokio::signal::ctrl_c().await };
    Ok(axum::serve(listener, app)
        .with_graceful_shutdown(interrupted)
        .await?)
}
