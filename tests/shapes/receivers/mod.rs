mod arc_receiver;
mod box_receiver;
mod no_receiver;
mod pin_receiver;
mod self_by_value;
mod self_in_signature;
