//! `scan!`. The example in `examples/teller` scans another crate.

use crate::support::*;

mod shop {
    use crate::support::*;

    #[component]
    pub struct Till;

    pub mod back {
        use crate::support::*;

        #[component]
        struct Safe;

        #[component]
        fn alarm() -> u8 {
            0
        }

        pub fn above() -> aop_container::Components {
            scan!(super)
        }
    }
}

mod shopping {
    #[aop_container::component]
    struct Cart;
}

async fn names(components: aop_container::Components) -> String {
    let app = Container::builder().add(components).start().await;
    format!("{:?}", app.unwrap())
}

#[tokio::test]
async fn a_module_is_scanned_with_those_below_it() {
    let shop = r#"Container ["till", "safe", "alarm"]"#;
    assert_eq!(names(scan!(crate::scanning::shop)).await, shop);
    assert_eq!(names(scan!(shop)).await, shop);
    assert_eq!(names(scan!(self::shop, shop::back)).await, shop);
    assert_eq!(names(shop::back::above()).await, shop);
    assert_eq!(
        names(scan!(shop::back)).await,
        r#"Container ["safe", "alarm"]"#
    );
    assert_eq!(
        names(scan!(self)).await,
        r#"Container ["till", "safe", "alarm", "cart"]"#
    );
}

#[tokio::test]
async fn each_path_must_find_something() {
    let error = failure(Container::builder().add(scan!(shop, shop::bakc, tokio))).await;
    assert_eq!(kinds(&error), [ErrorKind::Unused; 2]);
    assert_says(
        &error,
        "`container::scanning::shop::bakc`\n   help: did you mean `back`?",
    );
}

#[tokio::test]
async fn what_is_scanned_and_listed_is_a_duplicate() {
    let app = Container::builder()
        .add(scan!(shop))
        .add(components![shop::Till]);
    assert_eq!(kinds(&failure(app).await), [ErrorKind::Duplicate]);
}
