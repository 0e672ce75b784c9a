//! Tests of the generated text.

/// Each beginning of a rule, as it stands while that is typed.
#[test]
fn an_editor_gets_rust_for_any_part_of_a_rule() {
    let declarations = "mod m; struct P { x: i32 } enum K { A, B { y: P } } input event E(K); fluent F(i32) -> P;";
    let rule = "# [ name = \"n\" ] on E ( K :: B { y : P { x , .. } } ) if let r#type = F ( x ) . x . abs ( ) , \
        self . crate == $ crate :: _ , x in 0 .. 3 => F ( x ) = P { x : 1 , .. F ( 0 ) } ;";
    let words = Vec::from_iter(rule.split(' '));
    for length in 0..=words.len() {
        let mut closers = Vec::new();
        for word in &words[..length] {
            match *word {
                "(" => closers.insert(0, ")"),
                "[" => closers.insert(0, "]"),
                "{" => closers.insert(0, "}"),
                ")" | "]" | "}" => _ = closers.remove(0),
                _ => {}
            }
        }
        let text = format!("{declarations} {} {} fluent Last;", words[..length].join(" "), closers.join(" "));
        let purpose = dec_compiler::Purpose::Editor;
        let compiled = dec_compiler::compile_tokens(text.parse().unwrap(), &dec_compiler::Disk, purpose);
        let code = super::expand(&compiled).to_string();
        assert!(code.contains("mod __editor") && code.contains("struct Last"), "{text}");
    }
}

#[test]
fn a_build_gets_nothing_that_is_for_an_editor() {
    let compiled = dec_compiler::compile_text("m.dec", "mod m; fluent F; initially F;", &dec_compiler::Disk);
    assert!(compiled.outline.is_none() && !super::expand(&compiled).to_string().contains("__editor"));
}

fn expansion(text: &str) -> String {
    super::expand(&dec_compiler::compile_text("m.dec", text, &dec_compiler::Disk)).to_string()
}

#[test]
fn doc_comments_reach_the_items_that_they_stand_on() {
    let code = expansion(
        "/// Module.\nmod m; /// Enum.\nenum E { /// Variant.\nV { /// Field.\nx: i32 } } /// Fluent.\ninput fluent F(E);",
    );
    for (doc, next) in [
        ("Enum", r#"# [doc = "\n An enum of the rules"#),
        ("Variant", "V {"),
        ("Field", "x : i32"),
        ("Fluent", r#"# [doc = "\n `input fluent F(E)`"#),
    ] {
        assert!(code.contains(&format!("# [doc = \" {doc}.\"] {next}")), "{code}");
    }
    assert!(code.starts_with("# [doc = \" Module.\"]"));
}

/// Otherwise rustdoc would take the comment for an indented block of code, and run it as a doctest.
#[test]
fn a_summary_is_indented_as_far_as_the_doc_comment() {
    let code = expansion(r#"mod m; #[doc = "\n      Deep.\n   "] input fluent F;"#);
    assert!(code.contains(r#"# [doc = "\n      `input fluent F`"#), "{code}");
}
