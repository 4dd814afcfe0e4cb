//! Events and listeners.

use crate::support::*;

struct Paid(u32);

#[component]
struct Till(Events<Paid>, Events<String>);

#[component(provides(dyn Listener<Paid>), after(Books))]
struct Mail(Arc<Journal>);

impl Listener<Paid> for Mail {
    async fn on(&self, Paid(amount): &Paid) -> Result<(), BoxError> {
        self.0.note(format!("mail {amount}"));
        Ok(())
    }
}

/// It needs the publisher, which is no cycle.
#[component(provides(dyn Listener<Paid>))]
struct Books(Arc<Journal>, #[expect(dead_code)] Arc<Till>);

impl Listener<Paid> for Books {
    async fn on(&self, Paid(amount): &Paid) -> Result<(), BoxError> {
        tokio::task::yield_now().await;
        self.0.note(format!("books {amount}"));
        (*amount > 0).then_some(()).ok_or("nothing to book".into())
    }
}

#[component(provides(dyn Listener<Paid>), scope = Request)]
struct Receipt;

impl Listener<Paid> for Receipt {
    async fn on(&self, _: &Paid) -> Result<(), BoxError> {
        Ok(())
    }
}

#[tokio::test]
async fn listeners_are_awaited_in_order_and_advised() {
    let (app, journal) = journaled();
    let app = app
        .add(components![Till, Mail, Books, Receipt])
        .aspect(Calls(journal.clone()));
    let app = app.start().await.unwrap();
    let till = app.get::<Till>().unwrap();
    let pay = |amount| app.scope(Request).run(till.0.publish(Paid(amount)));
    pay(3).await.unwrap().unwrap();
    assert_eq!(
        journal.take(),
        "books.on, books 3, mail.on, mail 3, receipt.on"
    );

    assert_says(
        pay(0).await.unwrap().unwrap_err(),
        "to `Paid` failed: nothing to book",
    );
    assert_eq!(journal.take(), "books.on, books 0");
    assert_eq!(kind(till.0.publish(Paid(1)).await), ErrorKind::NoScope);

    till.1.publish("unheard".into()).await.unwrap();
    app.stop().await.unwrap();
    assert_eq!(
        kind(till.1.publish("late".into()).await),
        ErrorKind::Stopped
    );
}
