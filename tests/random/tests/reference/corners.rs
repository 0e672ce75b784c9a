//! Cases that random runs meet too seldom, or on which the two once differed.

use dec_random::compare::{Case, Verdict};
use dec_random::engine::compile;
use dec_random::generate::arithmetic_cases;
use dec_random::{HEADER, assert_agrees};

#[test]
fn the_comparison_notices_each_kind_of_difference() {
    let rules = "kinetic fluent Fuel -> Small; fluent Lit; input event Go(i32); event Spark;
        on Go(n) => Fuel = 1, initiates Lit after 2, happens Spark; Go(n) requires n != 9; never Lit, Fuel == 3;";
    let case = Case { rules: rules.to_owned(), story: "lenient\nhappens Go(1)\nhappens Go(2)\nadvance 3".to_owned() };
    assert_eq!(case.run(), Verdict::Agreed);

    // The engine is given other rules than the reference.
    for (old, new, place) in [
        ("Fuel = 1", "Fuel = 2", "the state"),
        ("after 2", "after 1", "the changes"),
        ("happens Spark", "happens Spark after 1", "the events"),
        ("Fuel == 3", "Fuel == 1", "the faults"),
        ("on Go(n)", "on Go(n) if m in 0..1000000000 => Fuel = m; on Go(n)", "the failure"),
    ] {
        let compiled = compile(&format!("{HEADER} {}", rules.replace(old, new))).unwrap();
        let verdict = case.run_compiled(&compiled, &mut |_, _| {});
        assert!(matches!(&verdict, Verdict::Differed(reason) if reason.contains(place)), "{new}: {verdict:?}");
    }
}

#[test]
fn a_case_that_cannot_be_judged_says_so() {
    let run = |rules: &str, story: &str| Case { rules: rules.to_owned(), story: story.to_owned() }.run();
    let invalid = |problem: &str| Verdict::Invalid(problem.to_owned());
    assert_eq!(run("input event Go;", "happens Stop"), invalid("in `happens Stop`: `Stop` is not declared"));
    assert_eq!(
        run("input event Go(u8);", "happens Go(256)"),
        invalid("in `happens Go(256)`: a number does not fit its type")
    );
    assert_eq!(run("event Go;", "happens Go"), invalid("in `happens Go`: a game cannot send this"));
    assert_eq!(run("input fluent N -> i32;", "set N"), invalid("in `set N`: expected `=` at ``"));
    assert_eq!(
        run("event Up(i32); at 0 => happens Up(0); on Up(n) => happens Up(n + 1);", "advance 1"),
        Verdict::GaveUp
    );
}

#[test]
fn every_operation_on_every_number_type() {
    for case in arithmetic_cases() {
        assert_agrees(&case.rules, &case.story);
    }
}

#[test]
fn a_never_that_breaks_again() {
    assert_agrees(
        "input event Calm; momentary fluent Alarm; when !Calm => initiates Alarm; never Alarm;",
        "lenient
         advance 1
         happens Calm
         advance 2",
    );
    assert_agrees(
        "input event Hit(Unit); fluent Hurt(Unit); on Hit(u) => initiates Hurt(u); never Hurt(u);",
        "lenient
         happens Hit(Unit(1))
         advance 3
         forget Unit(1)
         happens Hit(Unit(1))
         advance 1",
    );
}

#[test]
fn releasing_a_key_outside_its_range() {
    assert_agrees(
        "input event Free(i32); kinetic fluent Open(Small); on Free(n) => releases Open(n); Open(n) if n in 0..9;",
        "happens Free(3)
         happens Free(4)
         advance 2",
    );
}

#[test]
fn a_recursion_sees_both_values_of_a_key() {
    assert_agrees(
        "input fluent Seed(Small, i32); derived fluent Depth(Small) -> i32; derived fluent Known(Small);
         Depth(k) = n if Seed(k, n);
         Depth(k + 1) = n.min(2) if Depth(k) == n, k < 3;
         Known(k) if Depth(k) == _;",
        "lenient
         sync Seed: Seed(0, 2); Seed(0, 3)
         advance 1
         remove Seed(0, 3)
         advance 1",
    );
}

#[test]
fn a_table_whose_rows_decide_others_of_its_own() {
    assert_agrees(
        "momentary fluent Flash(Color); derived fluent Lit(Color); Lit(Blue) if !Lit(Red); Lit(c) if Flash(c);",
        "initially Flash(Blue)
         initially Flash(Red)
         advance 2",
    );
}

#[test]
fn a_forgotten_effect_still_ends_a_release() {
    assert_agrees(
        "input event Aim(Unit); fluent Target -> Unit; Target = unit(0);
         at 0 => releases Target; on Aim(u) => Target = u after 3;",
        "happens Aim(Unit(1))
         advance 2
         forget Unit(1)
         advance 2",
    );
}

#[test]
fn forgetting_a_row_that_overrode_a_fact() {
    assert_agrees(
        "relation Duty(Color) -> Order; Duty(Red) = Say(\"halt\");",
        "initially Duty(Red) = Chase(Unit(1))
         forget Unit(1)
         advance 1",
    );
}

#[test]
fn a_rule_that_can_never_apply_sways_no_never() {
    assert_agrees(
        "input event Go; fluent Lit; never Lit; on Go => initiates Lit; on Go if 1 == TWO => terminates Lit after 0;",
        "happens Go
         advance 1",
    );
}

#[test]
fn wide_unsigned_totals_stop_at_zero() {
    assert_agrees(
        "input event Spend; #[saturate] fluent Coins -> usize; #[saturate] fluent Gems -> u64;
         on Spend => Coins -= 3, Gems -= 3;",
        "happens Spend
         advance 1",
    );
}

#[test]
fn an_offer_that_is_taken_back_before_it_is_made_does_not_count() {
    for conditions in ["!Dark, Dark", "Dark, !Dark"] {
        for story in ["initially Dark = 1\nremove Dark\nadvance 1", "advance 1\nset Dark = 1\nadvance 1"] {
            dec_random::assert_agrees(
                &format!(
                    "#[on_conflict(max)] derived fluent Glow(Color) -> i32; input fluent Dark -> i32;
                     Glow(to) = light if Glow(_) == light, to in Color;
                     Glow(Blue) = 3 if {conditions};"
                ),
                story,
            );
        }
    }
}

#[test]
fn a_guard_with_a_negation_within_its_negation() {
    for shield in ["initially Shield", ""] {
        dec_random::assert_agrees(
            "input event Cast; input event Hit(i32); input fluent Shield; output event Spell;
             on Cast => happens Spell after 4 while (!(Hit(_), !Shield));",
            &format!("{shield}\nhappens Cast\nadvance 2\nhappens Hit(1)\nadvance 4"),
        );
    }
}

#[test]
fn an_entity_can_be_forgotten_from_a_list_in_the_level() {
    assert_agrees(
        "derived fluent Seen; fluent Lit(Color); relation Medals(Vec<Badge>) -> i32;
         Seen if Lit(_), Medals([badge(Blue)]);",
        r#"initially Medals([Badge("bb", 1), Badge("bbb", 0)]) = 1
           forget Badge("bb", 1)
           advance 1"#,
    );
}
