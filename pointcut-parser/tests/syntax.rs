//! What parses, to which tree, and how it prints.

use pointcut_parser::__private::{BindKind, compile, nearest, normalize_type};
use pointcut_parser::{ErrorKind, Pointcut};

fn parse(text: &str) -> Pointcut {
    Pointcut::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

/// Each row: the text, and the canonical spelling of the same tree.
macro_rules! prints {
    ($($name:ident: $text:expr => $printed:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_eq!(parse($text).to_string(), $printed);
            assert_eq!(parse($text), parse($printed));
        }
    )*};
}

prints! {
    aspectj_spelling: "execution(public * bank.*.get_*(String, ..) throws BankError)"
        => "execution(pub fn bank::*::get_*(String, ..) -> Result<_, BankError>)";
    void_that_throws: "execution(void *() throws E)" => "execution(fn *() -> Result<(), E>)";
    leading_type_stays: "execution(!void *(*))" => "execution(!() *(_))";
    leading_result_is_the_whole_type: "execution(Result<u8> f())" => "execution(fn f() -> Result<u8, _>)";
    any_return_type: "execution(fn f() -> _)" => "execution(fn f())";
    throws_list: "execution(* f() throws a.*, !B)" => "execution(fn f() throws a::*, !B)";
    modifiers_in_any_order: "execution(unsafe !async pub(in a::b) fn f())" => "execution(pub(crate) !async unsafe fn f())";
    tuple_after_pub: "execution(pub (A, B) f())" => "execution(pub (A, B) f())";
    rooted_name_after_a_type: "execution(u8 ::a::f())" => "execution(u8 ::a::f())";
    receiver: "execution(fn f(&'a mut self, u8,))" => "execution(fn f(&mut self, u8))";
    typed_receiver: "execution(fn f(self: std::pin::Pin<&mut Self>))" => "execution(fn f(self: Pin<&mut Self>))";
    receiver_typed_as_reference: "execution(fn f(self: &Self))" => "execution(fn f(&self))";
    gaps: "within(a..b::..::c.**.d..)" => "within(a::**::b::**::c::**::d::**)";
    anchors: "within(crate) || within(::a.b)" => "within(crate) || within(::a::b)";
    raw_identifiers: "within(r#fn::r#type)" => "within(r#fn::type)";
    word_operators: "not a() and b() or c()" => "!a() && b() || c()";
    needed_parentheses_stay: "(a() || b()) && !(c() && d())" => "(a() || b()) && !(c() && d())";
    needless_parentheses_go: "((a()) && b()) && (c())" => "a() && b() && c()";
    names_that_start_like_operators: "notable() or order()" => "notable() || order()";
    named_pointcuts: "::a.Other.name() && get() && target::Aim::all()" => "::a::Other::name() && get() && target::Aim::all()";
    flow: "cflow(a()) && cflowbelow(!b()) && if(on())" => "cflow(a()) && cflowbelow(!b()) && if(on)";
    annotations: "@annotation(a.B) && @target(C) && @args(*, D, ..)" => "@annotation(a::B) && @target(C) && @args(_, D, ..)";
    proxy_types: "this(a.B) && target(C<*>)" => "this(a::B) && target(C<_>)";
    lifetimes: "args(&'a mut Cow<'_, str>, F<'_>, Box<dyn 'a + T + 'static>)" => "args(&mut Cow<str>, F, Box<dyn T>)";
    tuples_and_arrays: "args((), (A), (A,), (..), [u8], [u8;32])" => "args((), A, (A,), (..), [u8], [u8; 32])";
    pointers: "args(*const *mut u8, &&*, !)" => "args(*const *mut u8, &&_, !)";
    function_pointers: "args(for<'a> unsafe extern \"C\" fn(&'a u8) -> ())" => "args(unsafe extern fn(&u8))";
    closures: "args(&dyn Fn(u8) -> u8 + Send)" => "args(&(dyn Fn(u8) -> u8 + Send))";
    associated_types: "args(impl Iterator<Item=u8>, <T as a::Tr>::X, Vec::<u8>)" => "args(impl Iterator<Item = u8>, <T as a::Tr>::X, Vec<u8>)";
    tabs_and_line_breaks: "\twithin(a ::\r\n b)\r\n&&\targs( )\n" => "within(a::b) && args()";
    non_breaking_space: "execution(fn\u{a0}f())" => "execution(fn f())";
    unicode_identifiers: "within(größe::注文*::नमस्ते)" => "within(größe::注文*::नमस्ते)";
}

#[cfg(all(feature = "glob", feature = "regex"))]
prints! {
    bare_globs: "bean( *_dao ) && file(src/{a,b}/*.rs)" => r#"bean("*_dao") && file("src/{a,b}/*.rs")"#;
    backslashes_in_a_regex: r#"regex( "\w+\"(x)" )"# => r#"regex("\w+\"(x)")"#;
}

/// Each row: the text, the kind of error, the text it points at, and words of its message.
macro_rules! refuses {
    ($($name:ident: $text:expr => $kind:ident, $at:expr, $words:expr;)*) => {$(
        #[test]
        fn $name() {
            let error = compile($text, &["amount"]).unwrap_err();
            assert_eq!((error.kind(), &$text[error.span()]), (ErrorKind::$kind, $at), "{error}");
            assert!(error.to_string().contains($words), "{error}");
        }
    )*};
}

refuses! {
    call: "call(* *(..))" => Unsupported, "call", "only method execution is a join point";
    field_access: "set(int Foo.x)" => Unsupported, "set", "only method execution is a join point";
    advice_execution: "adviceexecution()" => Unsupported, "adviceexecution", "only method execution";
    subtypes: "within(Foo+)" => Unsupported, "+", "no subclasses";
    subtypes_in_execution: "execution(* Foo+.*(..))" => Unsupported, "+", "no subclasses";
    java_array: "args(String[])" => Unsupported, "[", "`&[T]`";
    java_varargs: "args(String...)" => Syntax, "...", "`..`";
    java_modifier: "execution(protected * *(..))" => Unsupported, "protected", "`pub(crate)`";
    annotation_in_execution: "execution(@Cached * *(..))" => Unsupported, "@", "`@annotation(A)`";
    bare_annotation: "@Cached" => UnknownName, "@Cached", "`@annotation(Cached)`";
    misspelt_annotation: "@anotation(A)" => UnknownName, "@anotation", "`@annotation`?";
    annotation_without_at: "annotation(A)" => UnknownName, "annotation", "`@annotation`?";
    named_pointcut_with_arguments: "A::writes(amount)" => Unsupported, "A::writes", "takes no arguments";
    named_pointcut_without_parentheses: "writes" => UnknownName, "writes", "`writes()`";
    misspelt_modifier: "execution(asnyc fn f())" => Syntax, "asnyc", "`async`?";
    misspelt_second_modifier: "execution(pubic * *(..))" => Syntax, "pubic", "`public`?";
    misspelt_fn: "execution(fun f())" => Syntax, "fun", "`fn`?";
    two_visibilities: "execution(pub private fn f())" => Syntax, "private", "contradicts `pub`";
    two_return_types: "execution(u8 f() -> u8)" => Syntax, "->", "given twice";
    parameter_name: "execution(fn f(id: u64))" => Syntax, "id", "without names";
    receiver_in_args: "args(&self)" => Syntax, "&self", "`args` leaves the receiver out";
    operator_inside_within: "within(A || B)" => Syntax, "||", "`within(A) || within(B)`";
    expression_in_if: "if(x > 1)" => Unsupported, ">", "name of a function";
    super_path: "within(super::a)" => Unsupported, "super", "`crate::`";
    capital_operator: "a() AND b()" => Syntax, "AND", "`and`?";
    curly_quote: "regex(“a”)" => Syntax, "“", "curly quote";
    curly_closing_quote: "bean(\"a”)" => Syntax, "”", "curly quote";
    zero_width_space: "within(a\u{200b})" => Syntax, "\u{200b}", "U+200B";
    bound_twice: "args(amount, amount)" => InvalidBinding, "amount", "bound twice";
    bound_under_not: "!args(amount)" => InvalidBinding, "amount", "under `!`";
    bound_under_or: "args(amount) || a()" => InvalidBinding, "amount", "under `||`";
    bound_under_cflow: "cflow(@within(amount))" => InvalidBinding, "amount", "under `cflow`";
    bound_target: "target(amount)" => InvalidBinding, "amount", "JoinPoint";
}

#[cfg(feature = "glob")]
refuses! { bad_glob: "file(a[)" => InvalidPattern, "a[", "unclosed character class"; }
#[cfg(feature = "regex")]
refuses! { bad_regex: "regex(\"a(\")" => InvalidPattern, "a(", "unclosed group"; }
#[cfg(not(feature = "glob"))]
refuses! { glob_turned_off: "bean(a)" => Unsupported, "a", "feature `glob`"; }
#[cfg(not(feature = "regex"))]
refuses! { regex_turned_off: "regex(\"a\")" => Unsupported, "a", "feature `regex`"; }

#[test]
fn different_trees_are_unequal() {
    let texts = [
        "within(a)",
        "within(b)",
        "within(::a)",
        "this(a)",
        "args(&a)",
        "args(&mut a)",
        "a()",
        "!a()",
    ];
    for (left, right) in texts
        .iter()
        .flat_map(|left| texts.iter().map(move |right| (left, right)))
    {
        assert_eq!(
            parse(left) == parse(right),
            left == right,
            "{left} and {right}"
        );
    }
}

#[test]
fn sixty_four_levels_parse_and_more_are_refused() {
    let shapes = [
        ("", "(", "a()", ")", ""),
        ("", "!", "a()", "", ""),
        ("", "!(a() || ", "a()", ")", ""),
        ("", "cflow(", "a()", ")", ""),
        ("args(", "&", "u8", "", ")"),
        ("args(", "V<", "u8", ">", ")"),
        ("args(", "(", "void", ",)", ")"),
        ("args(", "dyn Fn(", "u8", ")", ")"),
    ];
    for (prefix, open, core, close, suffix) in shapes {
        let nest = |depth| {
            format!(
                "{prefix}{}{core}{}{suffix}",
                open.repeat(depth),
                close.repeat(depth)
            )
        };
        assert_eq!(parse(&parse(&nest(64)).to_string()), parse(&nest(64)));
        for depth in [65, 5000] {
            assert_eq!(
                Pointcut::parse(&nest(depth)).unwrap_err().kind(),
                ErrorKind::TooDeep,
                "{open}"
            );
        }
    }
}

#[test]
fn the_longest_text_parses_and_prints_and_one_byte_more_is_refused() {
    let text = format!("within({}aa)", "a.".repeat(32_763));
    assert_eq!(text.len(), 64 * 1024);
    assert_eq!(parse(&parse(&text).to_string()), parse(&text));
    let error = Pointcut::parse(&format!("{text} ")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLong);
    assert!(error.to_string().len() < 300, "{error}");
}

#[test]
fn an_error_shows_its_own_line_with_carets_in_place() {
    let error = Pointcut::parse("a() &&\r\n\twithin(注文) && witin(b)\r\n|| c()").unwrap_err();
    let expected = "unknown designator `witin`\n\
        line 2 |  within(注文) && witin(b)\n       \
        |                  ^^^^^\n\
        help: did you mean `within`?";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn compile_reports_the_names_for_the_caller_to_resolve() {
    let text =
        "::a::B::c() && d() && if(on) && args(amout, r#type) && @within(limit) && within(crate::x)";
    let compiled = compile(text, &["limit", "amount", "r#type"]).unwrap();
    let references: Vec<_> = compiled
        .references
        .iter()
        .map(|it| (it.path.join("/"), it.name.as_str(), &text[it.span.clone()]))
        .collect();
    assert_eq!(
        references,
        [
            ("/a/B".into(), "c", "::a::B::c()"),
            (String::new(), "d", "d()")
        ]
    );
    assert_eq!(compiled.predicates[0].text, "on");
    assert_eq!(
        compiled.bound,
        [Some(BindKind::Annotation), None, Some(BindKind::Argument)]
    );
    assert_eq!(&text[compiled.crate_anchor.unwrap()], "crate::");
    assert_eq!(
        nearest(
            "amount",
            compiled.bindable.iter().map(|word| word.text.as_str())
        ),
        Some("amout")
    );
    assert_eq!(nearest("amount", ["account_id", "limit"]), None);
}

#[test]
fn types_have_one_spelling() {
    for (text, expected) in [
        ("& 'a mut [ u8 ]", "&mut [u8]"),
        (
            "Result < u64 , :: std :: io :: Error , >",
            "Result<u64, std::io::Error>",
        ),
        ("& mut Formatter < '_ >", "&mut Formatter"),
        ("Cow<'static,str>", "Cow<str>"),
        ("Pair<'a, 'b>", "Pair"),
        (
            "Box<dyn for<'a> Fn(&'a u8,)->u8+Send+'static>",
            "Box<dyn Fn(&u8) -> u8 + Send>",
        ),
        (
            "impl 'a + Iterator<Item=r#type> + use<'a, T>",
            "impl Iterator<Item = type>",
        ),
        ("( u8 , )", "(u8,)"),
        ("(u8, u8,)", "(u8, u8)"),
        ("[u8;32]", "[u8; 32]"),
        ("* const ( )", "*const ()"),
        (
            "unsafe extern \"C\" fn(size: usize) -> ()",
            "unsafe extern \"C\" fn(usize)",
        ),
        ("< T as :: a :: Tr > :: X", "<T as a::Tr>::X"),
        ("Vec::<Letter<'a'>>", "Vec<Letter<'a'>>"),
        ("a::main::{{closure}}", "a::main::{{closure}}"),
    ] {
        assert_eq!(normalize_type(text), expected);
        assert_eq!(normalize_type(expected), expected);
    }
}
