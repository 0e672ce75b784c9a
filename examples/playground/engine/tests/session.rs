//! The engine of the playground, without a browser.

use dec_playground::Session;
use serde_json::{Value as Json, json};

/// What the page gives as a Rust test for `SHOP`. It runs here too.
mod exported {
    include!("data/exported.rs");
}

const SHOP: &str = "mod shop;
enum Ware { Bread, Wine { year: u16 }, Box(Vec<(char, f32)>) }
input event Buy(Ware, Option<String>);
input fluent Open -> bool;
fluent Sold(Ware) -> Option<String>;
fluent Gold -> i32;
on Buy(ware, note) if Open == true => Sold(ware) = note, Gold += 1;";

fn ask(session: &mut Session, request: Json) -> Json {
    serde_json::from_str(&session.answer(&request.to_string())).unwrap()
}

fn open(rules: &str, steps: Json, now: i64) -> Session {
    let mut session = Session::default();
    ask(&mut session, json!({ "ask": "open", "seed": 0, "steps": steps }));
    assert_eq!(edit(&mut session, rules)["problems"], json!([]));
    ask(&mut session, json!({ "ask": "go", "to": now, "stride": 1 }));
    session
}

fn edit(session: &mut Session, rules: &str) -> Json {
    ask(session, json!({ "ask": "edit", "rules": rules }))
}

fn view(session: &mut Session) -> Json {
    ask(session, json!({ "ask": "view", "stride": 1 }))
}

fn gold_at(session: &mut Session, instant: i64) -> Json {
    ask(session, json!({ "ask": "go", "to": instant, "stride": 1 }));
    view(session)["tables"]["Gold"]["rows"][0]["value"].clone()
}

fn mine(rate: i32) -> String {
    format!("mod mine; fluent Gold -> i32; input event Rob; every 1 if !Rob => Gold += {rate}; on Rob => Gold = 0;")
}

#[test]
fn the_rust_test_is_the_one_that_runs_here() {
    let steps = json!([
        { "at": 0, "verb": "set", "fact": "Open = true" },
        { "at": 2, "verb": "happens", "fact": r#"Buy(Wine { year: 1990 }, Some("a \"fine\" = one"))"# },
        { "at": 2, "verb": "happens", "fact": r"Buy(Box([('\'', 0.1), ('é', -2)]), None)" },
        { "at": 3, "verb": "happens", "fact": "Steal" },
        { "at": 4, "verb": "remove", "fact": "Open" },
        { "at": 9, "verb": "happens", "fact": "Buy(Bread, None)" },
    ]);
    let mut session = open(SHOP, steps, 6);
    let test = ask(&mut session, json!({ "ask": "rustTest" }));
    assert_eq!(test.as_str().unwrap(), include_str!("data/exported.rs"));
    assert_eq!(view(&mut session)["stepErrors"][3], "`Steal` is not declared");
}

#[test]
fn an_edit_keeps_the_state_and_the_past() {
    let mut session = open(&mine(1), json!([]), 5);
    // On the way, the fluent is not declared at all, and then has another type.
    assert_eq!(edit(&mut session, "mod mine;")["note"], Json::Null);
    let note = &edit(&mut session, "mod mine; fluent Gold -> bool;")["note"];
    assert!(note.as_str().unwrap().contains("from the start"), "{note}");
    edit(&mut session, &mine(100));
    assert_eq!([5, 7, 3, 6].map(|instant| gold_at(&mut session, instant)), ["5", "205", "3", "105"]);
}

#[test]
fn an_input_in_the_past_of_an_edit_moves_the_edit_back() {
    let mut session = open(&mine(1), json!([]), 5);
    edit(&mut session, &mine(100));
    ask(&mut session, json!({ "ask": "narrate", "steps": [{ "at": 2, "verb": "happens", "fact": "Rob" }] }));
    assert_eq!([2, 3, 5].map(|instant| gold_at(&mut session, instant)), ["2", "0", "200"]);
}

#[test]
fn rules_with_an_error_leave_the_old_ones_running() {
    let mut session = open(&mine(1), json!([]), 2);
    let reply = edit(&mut session, "mod mine; /* 🐉 */ initially Gone;");
    assert_eq!((&reply["compiles"], &reply["problems"][0]["from"]), (&json!(false), &json!(29)));
    assert_eq!(gold_at(&mut session, 4), "4");
}

#[test]
fn what_cannot_run_is_marked_where_it_is_used() {
    let rules = "mod m; extern fn odd(i32) -> bool = game::f; derived fluent A; A if odd(1); search S { goal A; }";
    let reply = edit(&mut Session::default(), rules);
    let marked = |problem: &Json| {
        let [from, to] = ["from", "to"].map(|end| problem[end].as_u64().unwrap() as usize);
        format!("{} {}", problem["severity"].as_str().unwrap(), &rules[from..to])
    };
    assert_eq!(
        Vec::from_iter(reply["problems"].as_array().unwrap().iter().map(marked)),
        ["error odd", "error odd", "warning S"]
    );
    assert_eq!(reply["compiles"], false);
}

#[test]
fn a_bad_input_gets_an_error() {
    let mut session = open(SHOP, json!([]), 0);
    for (verb, fact, error) in [
        ("happens", "Buy(Wine { year: 70000 }, None)", "from 0 to 65535"),
        ("happens", "Buy(Box([('a', NaN)]), None)", "expected a number"),
        ("happens", "Buy(Box([", "expected `(`"),
        ("happens", "Buy(Bread, Some(\"open", "in quotes"),
        ("happens", "Gold", "cannot send"),
        ("set", "Open", "cannot send"),
    ] {
        let reply = ask(&mut session, json!({ "ask": "check", "step": { "at": 0, "verb": verb, "fact": fact } }));
        assert!(reply["error"].as_str().unwrap().contains(error), "{reply}");
    }
}

#[test]
fn why_knows_the_last_instant_before_an_edit() {
    let mut session = open(&mine(1), json!([{ "at": 2, "verb": "happens", "fact": "Rob" }]), 3);
    edit(&mut session, &mine(2));
    assert_eq!(ask(&mut session, json!({ "ask": "why", "fact": "Rob", "at": 2 })), "Rob at 2, sent by the game");
}

#[test]
fn the_rust_test_has_the_fault_and_names_that_rust_takes() {
    let rules = "mod r#move; struct S { r#type: i32 } input event Ok(S); never Ok(_);";
    let mut session = open(rules, json!([{ "at": 2, "verb": "happens", "fact": "Ok(S { type: 1 })" }]), 5);
    let test = ask(&mut session, json!({ "ask": "rustTest" }));
    for line in ["use r#move::*;", "world.happens(Ok(S { r#type: 1 }));", "world.tick().is_err()", "Result::Ok(())"] {
        assert!(test.as_str().unwrap().contains(line), "{test}");
    }
}

#[test]
fn an_input_does_not_hide_a_fault_of_the_initial_state() {
    let mut session = open("mod m; fluent G -> i32; input event A; initially G = n if n in 1..3;", json!([]), 0);
    ask(&mut session, json!({ "ask": "narrate", "steps": [{ "at": 0, "verb": "happens", "fact": "A" }] }));
    assert!(view(&mut session)["fault"].is_string());
}
