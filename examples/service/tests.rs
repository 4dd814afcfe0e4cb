//! The service over real HTTP, on a free loopback port.

use futures::future::join_all;
use reqwest::{Client, RequestBuilder};
use tokio::net::TcpListener;

async fn send(request: RequestBuilder) -> (u16, String) {
    let response = request.send().await.unwrap();
    (response.status().as_u16(), response.text().await.unwrap())
}

#[tokio::test(flavor = "multi_thread")]
async fn the_service_guards_caches_commits_and_reports() {
    let folder = tempfile::tempdir().unwrap();
    let app = crate::app(&folder.path().join("shop.db")).await.unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let base = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, app).into_future());

    let client = Client::builder().no_proxy().build().unwrap();
    let get = |path: &str| client.get(format!("{base}{path}"));
    let post = |path: &str, token: &str, json: &'static str| {
        let request = client.post(format!("{base}{path}")).bearer_auth(token);
        request
            .header("content-type", "application/json")
            .body(json)
    };
    let stock =
        async |item: &str| send(get(&format!("/stock/{item}")).bearer_auth("ann-token")).await;
    let order = |json| send(post("/orders", "ann-token", json));

    // A cached answer still needs a principal.
    assert_eq!(stock("tea").await, (200, "10".into()));
    assert_eq!(send(get("/stock/tea")).await.0, 401);
    assert_eq!(stock("gin").await.0, 404);

    // The second line fails, so the first is rolled back.
    assert_eq!(
        order(r#"{"jam": 1, "tea": 11}"#).await,
        (409, "there is not enough tea".into())
    );
    assert_eq!(stock("jam").await, (200, "5".into()));

    // Twenty buyers race for five jars.
    let orders = join_all((0..20).map(|_| order(r#"{"jam": 1, "tea": 1}"#))).await;
    assert_eq!(
        orders.iter().filter(|(status, _)| *status == 200).count(),
        5
    );
    assert_eq!(
        (stock("jam").await.1, stock("tea").await.1),
        ("0".into(), "5".into())
    );

    // A denied call does not use up the manager's one call a minute.
    assert_eq!(send(post("/stock/jam", "ann-token", "3")).await.0, 403);
    assert_eq!(send(post("/stock/jam", "max-token", "3")).await.0, 200);
    let limited = post("/stock/jam", "max-token", "3").send().await.unwrap();
    assert_eq!(limited.status(), 429);
    assert!(limited.headers().contains_key("retry-after"));
    assert_eq!(stock("jam").await, (200, "3".into()));

    let (_, page) = send(get("/metrics")).await;
    for expected in [
        r#"aop_calls_total{method="service::shop::Shop::order",outcome="ok"} 5"#,
        r#"aop_calls_total{method="service::shop::Shop::order",outcome="error"} 16"#,
        r#"aop_call_duration_seconds_bucket{method="service::shop::Shop::stock",le="+Inf"} 7"#,
        r#"aop_calls_in_flight{method="service::shop::Shop::order"} 0"#,
    ] {
        assert!(
            page.lines().any(|line| line == expected),
            "no {expected} in {page}"
        );
    }
}
