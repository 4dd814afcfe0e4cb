mod associated_items;
mod generic_associated_type;
mod generic_method;
mod impl_trait_argument;
mod impl_trait_return;
mod parameters;
