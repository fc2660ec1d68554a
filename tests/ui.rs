//! Each mistake, and the error that it gets.

#[test]
fn errors() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
