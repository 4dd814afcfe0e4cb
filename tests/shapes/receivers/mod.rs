mod arc_receiver;
mod box_receiver;
mod nested_self;
mod no_receiver;
mod pin_receiver;
mod pointers;
mod self_by_value;
mod self_in_signature;
