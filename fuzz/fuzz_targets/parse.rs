//! Any text is refused at a real position, or prints as text that parses to the same tree.

#![no_main]

use pointcut_parser::Pointcut;

libfuzzer_sys::fuzz_target!(|text: &str| {
    match Pointcut::parse(text) {
        Ok(pointcut) => assert_eq!(pointcut.to_string().parse(), Ok(pointcut)),
        Err(error) => assert!(text.get(error.span()).is_some(), "{error}"),
    }
});
