//! `cargo run --example live_tracing`
//!
//! An operator switches tracing on for `billing` in a running service, and off again, by editing a
//! TOML file.

use std::error::Error;
use std::sync::mpsc;
use std::{fs, io, thread};

use aop_aspects::Trace;
use aop_core::config::Registry;
use aop_core::prelude::*;
use billing::{Billing, BillingProxy};
use shipping::{Shipping, ShippingProxy};
use tracing::Level;

mod billing {
    #[aop_core::advised]
    pub trait Billing {
        fn charge(&self, order: u32) -> String;
    }
}

mod shipping {
    #[aop_core::advised]
    pub trait Shipping {
        fn ship(&self, order: u32) -> String;
    }
}

struct Shop;

impl Billing for Shop {
    fn charge(&self, order: u32) -> String {
        format!("charged {order}")
    }
}

impl Shipping for Shop {
    fn ship(&self, order: u32) -> String {
        format!("shipped {order}")
    }
}

const OFF: &str = "[aspects]\ntrace = { enabled = false }";
const ON: &str = "[aspects]\ntrace = { enabled = true, at = 'within(billing)' }";
const TYPO: &str = "[aspects]\ntrcae = { enabled = false }";

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let (settings, log) = (
        folder.path().join("aspects.toml"),
        folder.path().join("log"),
    );
    tracing_subscriber::fmt()
        .with_max_level(Level::DEBUG)
        .with_ansi(false)
        .with_writer(fs::File::create(&log)?)
        .init();
    let mut log = fs::File::open(log)?;

    let weaver = Weaver::new();
    let registry = Registry::new(&weaver).register("trace", Trace::new().with_args());
    let billing = BillingProxy::weave(Shop, &weaver)?;
    let shipping = ShippingProxy::weave(Shop, &weaver)?;

    // The service starts once and knows nothing of tracing.
    let ((orders, incoming), (outgoing, receipts)) = (mpsc::channel(), mpsc::channel());
    thread::spawn(move || {
        let serve = |order| format!("{}, {}", billing.charge(order), shipping.ship(order));
        incoming
            .iter()
            .try_for_each(|order| outgoing.send(serve(order)))
    });

    // The typo is refused, so tracing stays on for order 3.
    for (order, toml, is_traced) in [
        (1, OFF, false),
        (2, ON, true),
        (3, TYPO, true),
        (4, OFF, false),
    ] {
        fs::write(&settings, toml)?;
        // A real service would reload on a signal or a file event.
        if let Err(error) = registry.load(&settings) {
            println!("not reloaded: {error}");
        }
        orders.send(order)?;
        println!("{}", receipts.recv()?);

        let traced = io::read_to_string(&mut log)?;
        print!("{traced}");
        assert_eq!(
            traced.contains(&format!("charge{{order={order}}}")),
            is_traced
        );
        assert!(!traced.contains("ship"));
    }
    Ok(())
}
