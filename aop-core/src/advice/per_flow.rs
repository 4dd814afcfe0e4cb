//! State that lasts for one call and all that it runs.

use std::sync::Arc;

use super::binder::{Binder, UNBOUND};
use crate::{AsyncCall, flow};

pub(crate) struct PerFlow<S>(pub(crate) Arc<S>);

impl<S> Clone for PerFlow<S> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// The around advice that `#[per_flow]` stands for.
pub async fn per_flow<S: Send + Sync + 'static, C: AsyncCall>(
    mut call: C,
    start: impl FnOnce(Binder<'_>) -> S,
) -> C::Output {
    let state = start(Binder {
        jp: call.join_point(),
        bindings: UNBOUND,
    });
    flow::scope_async(PerFlow(Arc::new(state)), call.proceed()).await
}
