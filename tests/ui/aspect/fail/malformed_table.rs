use aop_core::prelude::*;

struct Audit;

#[aspect]
impl Audit {
    #[before("")]
    #[before("execution(* *(..)")]
    #[before("execution* *(..))")]
    #[before("execution")]
    #[before("execution(*)")]
    #[before("execution(* *)")]
    #[before("execution(save(..))")]
    #[before("execution(com.shop.dao.*.*(..))")]
    #[before("execution(**(..))")]
    #[before("execution(* (..))")]
    #[before("execution(void public save(..))")]
    #[before("execution(* *(...))")]
    #[before("execution(* *(,String))")]
    #[before("execution(* *(String String))")]
    #[before("execution(* *(..) throws)")]
    #[before("execution(* *(..) throw com.shop.error.DbError)")]
    #[before("execution(* *(..)) &&")]
    #[before("execution(* *(..)) ||")]
    #[before("within(com.shop..*) && && args()")]
    #[before("within(com.shop..*) | args()")]
    #[before("(within(com.shop..*) || args()")]
    #[before("()")]
    #[before("Execution(* *(..))")]
    #[before("inside(com.shop..*)")]
    #[before("within()")]
    #[before("within(com.shop.)")]
    #[before("within(com.shop.dao.*, com.shop.web.*)")]
    #[before("within(com.shop.dao.*.*(..))")]
    #[before("@annotation()")]
    #[before("@annotation(@com.shop.meta.Cached)")]
    #[before("@within(com.shop.meta.Cached, com.shop.meta.Secured)")]
    #[before("within(com.shop..*) & args()")]
    #[before("within(com.shop..*) args()")]
    #[before("within(com.shop..*))")]
    fn log(&self) {}
}

fn main() {
    Weaver::new().add(Audit).unwrap();
}
