//! The shrinker, on failures that are made up, since the engine has none to offer.

use dec_random::HEADER;
use dec_random::compare::{Case, Verdict};
use dec_random::engine::compile;
use dec_random::generate::Domain;
use dec_random::shrink::shrink;
use dec_reference::Incident;
use fastrand::Rng;

/// A stand-in for a bug in the agenda: the case "fails" if a `while` drops an effect.
fn cancels_an_effect(case: &Case) -> Option<String> {
    let compiled = compile(&format!("{HEADER} {}", case.rules)).ok()?;
    let mut has_cancelled = false;
    case.run_compiled(&compiled, &mut |_, world| {
        has_cancelled |= world.activity().incidents.iter().any(|(_, incident)| *incident == Incident::Cancelled);
    });
    has_cancelled.then(|| "it cancels an effect".to_owned())
}

fn random_case(seed: u64) -> Case {
    let rng = &mut Rng::with_seed(seed);
    Domain::random(rng).0.case(rng)
}

#[test]
fn a_random_case_shrinks_to_a_few_lines() {
    let failing = (0..1000).map(random_case).filter(|case| cancels_an_effect(case).is_some());
    let cases: Vec<Case> = failing.take(3).collect();
    assert_eq!(cases.len(), 3);
    for case in cases {
        let (smallest, reason) = shrink(&case, cancels_an_effect).unwrap();
        assert_eq!(Some(reason), cancels_an_effect(&smallest));
        assert_eq!(smallest.run(), Verdict::Agreed);
        let lines = |case: &Case| case.rules.lines().count() + case.story.lines().count();
        assert!(lines(&case) > 30 && lines(&smallest) <= 9, "{case:?}\nshrinks only to\n{smallest:?}");
    }
}

#[test]
fn it_cuts_within_a_rule() {
    let case = Case {
        rules: "fluent Lit(Color);
fluent Wet;
input event Rain;
on Rain if !Wet => initiates Wet;
every 1 if c in Color, (1 < TWO || Wet) => terminates Wet after 9, initiates Lit(Red) after 2 while (Wet, !Rain);"
            .to_owned(),
        story: "seed 4\nlenient\nhappens Rain\nadvance 2\nhappens Rain\nadvance 2".to_owned(),
    };
    let (smallest, _) = shrink(&case, cancels_an_effect).unwrap();
    assert!(cancels_an_effect(&smallest).is_some());
    for needless in ["Rain", " if ", "TWO", "after 9", ","] {
        assert!(!smallest.rules.contains(needless), "`{needless}` is left in {smallest:?}");
    }
    assert_eq!(smallest.story.trim(), "advance 2");
}

#[test]
fn a_case_prints_as_a_call_to_paste() {
    let case = Case { rules: "fluent Wet;\nat 1 => initiates Wet;\n".to_owned(), story: "advance 2".to_owned() };
    let expected = r##"dec_random::assert_agrees(
    r#"fluent Wet;
       at 1 => initiates Wet;"#,
    r#"advance 2"#,
);"##;
    assert_eq!(format!("{case:?}"), expected);
}

#[test]
fn a_case_that_passes_does_not_shrink() {
    assert_eq!(shrink(&random_case(0), |_| None), None);
}
