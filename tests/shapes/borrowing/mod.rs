mod borrow_from_self;
mod drop_order;
mod dyn_arguments;
mod hidden_lifetime_cow;
mod mut_return;
