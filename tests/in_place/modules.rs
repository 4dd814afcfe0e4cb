use crate::support::*;

aspects! {
    static WRITES: (Names,) = (advisor!(Names, at = "within(billing) && !execution(fn read*(..))"),);
}

#[advised(with = WRITES)]
mod billing {
    pub fn charge() -> u8 {
        read_rate() + helper() + tax::rate() + Invoice.total() + untouched()
    }
    fn read_rate() -> u8 {
        1
    }
    fn helper() -> u8 {
        2
    }
    #[advised(skip)]
    const fn untouched() -> u8 {
        0
    }

    struct Invoice;

    impl Invoice {
        fn total(&self) -> u8 {
            4
        }
    }

    mod tax {
        pub fn rate() -> u8 {
            8
        }
    }
}

#[advised(with = OWN)]
mod chosen {
    use crate::support::Names;

    static OWN: (Names,) = (Names,);

    #[advised]
    pub fn picked() {
        unpicked()
    }
    fn unpicked() {}
}

#[test]
fn one_attribute_advises_what_the_pointcuts_select() {
    assert_eq!(
        (billing::charge(), noted()),
        (15, "charge helper rate total".into())
    );
    chosen::picked();
    assert_eq!(noted(), "picked");
}

#[test]
fn a_module_may_stand_in_a_function() {
    #[advised(with = NAMES)]
    mod by_name {
        pub fn first() {}
    }

    #[advised(with = super::support::NAMES)]
    mod by_super {
        pub fn second() {}
    }

    #[advised(with = shelf::NAMES)]
    mod by_path {
        pub mod nested {
            pub fn third() {}
        }
    }

    by_name::first();
    by_super::second();
    by_path::nested::third();
    assert_eq!(noted(), "first second third");
}

mod shelf {
    pub use crate::support::NAMES;
}
