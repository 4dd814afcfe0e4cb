use crate::bank::{FraudCheck, MockFraudCheck};
use crate::{app, transfer};

#[tokio::test]
async fn a_transfer_is_checked_and_all_or_nothing() {
    let app = app().start().await.unwrap();
    let denied = transfer(&app, "visitor", "bob", 30).await.unwrap_err();
    assert!(denied.to_string().contains("access denied"), "{denied}");
    assert!(transfer(&app, "teller", "nobody", 30).await.is_err());
    assert_eq!(transfer(&app, "teller", "bob", 30).await.unwrap(), 70);
    app.stop().await.unwrap();
}

#[tokio::test]
async fn a_transfer_that_the_fraud_check_refuses_is_rolled_back() {
    let mut fraud = MockFraudCheck::new();
    fraud.expect_approve().times(2).returning(|amount| {
        anyhow::ensure!(amount != 13, "suspicious");
        Ok(())
    });
    let app = app()
        .replace::<dyn FraudCheck, _>(fraud)
        .start()
        .await
        .unwrap();
    assert_eq!(
        transfer(&app, "teller", "bob", 13)
            .await
            .unwrap_err()
            .to_string(),
        "suspicious"
    );
    assert_eq!(transfer(&app, "teller", "bob", 1).await.unwrap(), 99);
    app.stop().await.unwrap();
}
