//! Each `.rs` file in these folders must fail with the messages in the `.stderr` file beside it.
//! `TRYBUILD=overwrite` writes those anew.

#[test]
fn messages() {
    let cases = trybuild::TestCases::new();
    for folder in ["errors", "warnings", "game"] {
        cases.compile_fail(format!("{folder}/*.rs"));
    }
}
