mod async_trait_forms;
mod async_trait_send;
mod boxed_future_return;
mod detached_future;
mod generic_futures;
mod impl_future_send;
mod native_async_fn;
mod not_send;
