mod blanket_impls;
mod concrete_types;
mod dyn_traits;
mod foreign_traits;
mod trait_objects;
