//! Routes, authentication, and the status for each error.

use std::sync::Arc;

use aop_aspects::authorize::{AccessDenied, Principal};
use aop_aspects::rate_limit::RateExceeded;
use aop_aspects::timeout::TimedOut;
use aop_core::{AdviceError, flow};
use axum::extract::{Path, Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use metrics_exporter_prometheus::PrometheusHandle;

use crate::shop::{Order, Shop, ShopError};

pub fn router<S: Shop + Send + Sync + 'static>(shop: S, prometheus: PrometheusHandle) -> Router {
    Router::new()
        .route("/stock/{item}", get(stock::<S>).post(restock::<S>))
        .route("/orders", post(order::<S>))
        .layer(middleware::from_fn(authenticate))
        .route(
            "/metrics",
            get(move || std::future::ready(prometheus.render())),
        )
        .with_state(Arc::new(shop))
}

async fn stock<S: Shop>(
    State(shop): State<Arc<S>>,
    Path(item): Path<String>,
) -> Result<Json<i64>, ShopError> {
    shop.stock(&item).await.map(Json)
}

async fn restock<S: Shop>(
    State(shop): State<Arc<S>>,
    Path(item): Path<String>,
    Json(quantity): Json<u32>,
) -> Result<(), ShopError> {
    shop.restock(&item, quantity).await
}

async fn order<S: Shop>(
    State(shop): State<Arc<S>>,
    Json(order): Json<Order>,
) -> Result<(), ShopError> {
    shop.order(&order).await
}

/// Only says who is calling; `Authorize` decides what they may do. Two fixed tokens stand in for
/// your session store or identity provider.
async fn authenticate(request: Request, next: Next) -> Response {
    let token = request.headers().get(header::AUTHORIZATION);
    let principal = match token.map(|it| it.as_bytes()) {
        Some(b"Bearer ann-token") => Principal::new("ann"),
        Some(b"Bearer max-token") => Principal::new("max").with_roles(["manager"]),
        _ => return next.run(request).await,
    };
    flow::scope_async(principal, next.run(request)).await
}

impl IntoResponse for ShopError {
    fn into_response(self) -> Response {
        match &self {
            Self::UnknownItem => (StatusCode::NOT_FOUND, self.to_string()).into_response(),
            Self::OutOfStock(_) => (StatusCode::CONFLICT, self.to_string()).into_response(),
            Self::Advice(error) => advice_response(error),
            Self::Sql(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
        }
    }
}

fn advice_response(error: &AdviceError) -> Response {
    if let Some(exceeded) = error.downcast_ref::<RateExceeded>() {
        let wait = [(header::RETRY_AFTER, exceeded.retry_after().as_secs() + 1)];
        return (StatusCode::TOO_MANY_REQUESTS, wait).into_response();
    }
    match error.downcast_ref() {
        Some(AccessDenied::NoPrincipal) => (
            StatusCode::UNAUTHORIZED,
            [(header::WWW_AUTHENTICATE, "Bearer")],
        )
            .into_response(),
        Some(_) => StatusCode::FORBIDDEN.into_response(),
        None if error.downcast_ref::<TimedOut>().is_some() => {
            StatusCode::SERVICE_UNAVAILABLE.into_response()
        }
        None => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}
