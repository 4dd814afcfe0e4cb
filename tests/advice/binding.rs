//! Typed parameters of advice.

use crate::support::*;

#[derive(Annotation, Debug)]
struct Limit(u64);
#[derive(Annotation, Debug)]
struct Label(&'static str);

const ADMIN: Label = Label("admin");
type Amount = u64;

#[derive(Debug, Clone, PartialEq)]
struct Order(u32);
#[derive(Debug, Clone, PartialEq)]
struct Invoice(u32);
#[derive(Debug)]
struct Unique;

#[annotation(Label("trait"))]
#[advised]
trait Shop {
    #[annotation(Limit(10))]
    #[annotation(ADMIN)]
    fn pay(
        &self,
        who: &str,
        #[annotation(Label("parameter"))] amount: Amount,
    ) -> Result<u64, String>;
    async fn place(&self, order: Order, note: &mut Vec<u8>) -> anyhow::Result<Order>;
    fn bill(&self, invoice: Invoice, count: u32) -> Invoice;
    fn look(&self, order: &Order, unique: &Unique) -> &'static str;
}

struct Target;

#[advised]
#[annotation(Label("impl"))]
impl Shop for Target {
    fn pay(&self, _: &str, amount: u64) -> Result<u64, String> {
        100_u64.checked_sub(amount).ok_or("overdrawn".into())
    }
    async fn place(&self, order: Order, note: &mut Vec<u8>) -> anyhow::Result<Order> {
        note.push(9);
        anyhow::ensure!(order.0 > 0, "empty order");
        Ok(Order(order.0 + 1))
    }
    fn bill(&self, invoice: Invoice, _: u32) -> Invoice {
        invoice
    }
    fn look(&self, _: &Order, _: &Unique) -> &'static str {
        "seen"
    }
}

fn call_all(shop: &impl Shop) {
    let _ = (shop.pay("ann", 30), shop.pay("bob", 200));
    let _ = block_on(shop.place(Order(1), &mut vec![1]));
    let _ = block_on(shop.place(Order(0), &mut vec![]));
    shop.bill(Invoice(5), 2);
    shop.look(&Order(7), &Unique);
}

/// Declares an aspect with the given advice, calls every method, and gives what it logged.
macro_rules! logged {
    ($($advice:tt)*) => {{
        struct Logs(Log);
        #[aspect]
        impl Logs { $($advice)* }
        let log = Log::default();
        call_all(&proxy!(ShopProxy, Target, Logs(log.clone())));
        log.take()
    }};
}

#[test]
fn an_argument_binds_by_type_through_aliases_and_references() {
    let amounts = logged! {
        #[before("args(who, amount)")]
        fn note(&self, amount: &u64, who: &str) { self.0.push(format!("{who} {amount}")) }
    };
    assert_eq!(amounts, ["ann 30", "bob 200"]);
    let orders = logged! {
        #[before("args(.., order, ..)")]
        fn note(&self, jp: &JoinPoint, order: &Order) { self.0.push(format!("{} {order:?}", jp.signature().name())) }
    };
    assert_eq!(
        orders,
        ["place Order(1)", "place Order(0)", "look Order(7)"]
    );
}

#[test]
fn a_bound_argument_outlives_the_target() {
    let after = logged! {
        #[after("args(order, note)")]
        fn note(&self, order: &Order, note: &Vec<u8>) { self.0.push(format!("{order:?} {note:?}")) }
        #[after("args(_, unique)")]
        fn borrowed(&self, unique: &Unique) { self.0.push(format!("{unique:?}")) }
    };
    assert_eq!(after, ["Order(1) [1, 9]", "Order(0) [9]", "Unique"]);
    let around = logged! {
        #[around("args(order, note)")]
        async fn note<C: AsyncCall>(&self, order: &Order, mut call: C, note: &Vec<u8>) -> C::Output {
            let output = call.proceed().await;
            self.0.push(format!("{order:?} {note:?}"));
            output
        }
        #[around("args(_, unique)")]
        fn borrowed<C: Call>(&self, mut call: C, unique: &Unique) -> C::Output {
            let output = call.proceed();
            self.0.push(format!("{unique:?}"));
            output
        }
    };
    assert_eq!(around, ["Order(1) [1]", "Order(0) []", "Unique"]);
}

#[test]
fn an_unbound_argument_shows_as_moved_unless_it_is_borrowed_or_copy() {
    let seen = logged! {
        #[after_returning]
        fn note(&self, jp: &JoinPoint) { self.0.push(format!("{:?}", jp.args().map(|it| it.1).collect::<Vec<_>>())) }
    };
    assert_eq!(
        seen,
        [
            "[\"ann\", 30]",
            "[<moved>, [1, 9]]",
            "[<moved>, 2]",
            "[Order(7), Unique]"
        ]
    );
}

#[test]
fn results_and_errors_bind_by_type() {
    let seen = logged! {
        #[after_returning(returning = left)]
        fn number(&self, left: &u64) { self.0.push(format!("left {left}")) }
        #[after_returning(returning = order)]
        fn order(&self, order: &Order) { self.0.push(format!("{order:?}")) }
        #[after_returning(returning = text)]
        fn text(&self, text: &str) { self.0.push(text) }
        #[after_throwing(throwing = error)]
        fn message(&self, error: &String) { self.0.push(format!("string {error}")) }
        #[after_throwing("args(order, ..)", throwing = error)]
        fn any(&self, error: &anyhow::Error, order: &Order) { self.0.push(format!("{order:?} {error}")) }
    };
    assert_eq!(
        seen,
        [
            "left 70",
            "string overdrawn",
            "Order(2)",
            "Order(0) empty order",
            "seen"
        ]
    );
}

#[test]
fn annotations_bind_from_every_place() {
    let seen = logged! {
        #[before("@annotation(limit) && @annotation(own) && @within(owner) && @target(target) && @args(*, parameter)")]
        fn note(&self, limit: &Limit, own: &Label, owner: &Label, target: &Label, parameter: &Label) {
            self.0.push(format!("{} {} {} {} {}", limit.0, own.0, owner.0, target.0, parameter.0));
        }
    };
    assert_eq!(seen, ["10 admin trait impl parameter"; 2]);
}

#[test]
fn an_unused_binding_may_start_with_an_underscore() {
    let seen = logged! {
        #[before("args(invoice, ..)")]
        fn note(&self, _invoice: &Invoice) { self.0.push("billed") }
    };
    assert_eq!(seen, ["billed"]);
}
