mod blanket_impls;
mod concrete_types;
mod foreign_traits;
mod trait_objects;
