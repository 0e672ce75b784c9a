//! No name that a user can choose collides with a word of the ASP text or of its driver.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use crate::support::stock_clingo;

/// Rules for which the text needs every word of its own: timers, the clock, each verb, policy and kind of fault.
/// Their names start with `Zz`, so that they are none of those words.
const RULES: &str = "
    mod d;
    input event ZzGo;
    input fluent ZzGiven(i32);
    output event ZzSaw(i32);
    fluent ZzSum -> i8;
    fluent ZzClash -> i32;
    fluent ZzLate -> i32;
    fluent ZzList -> i32;
    fluent ZzStart(i32);
    derived fluent ZzAfter;
    #[on_conflict(initiate)] fluent ZzOn;
    #[on_conflict(terminate)] fluent ZzOff;
    #[on_conflict(keep)] fluent ZzKept -> i32;
    #[on_conflict(min)] fluent ZzLeast -> i32;
    #[on_conflict(max)] fluent ZzMost -> i32;
    at 1 => ZzSum += 100, initiates ZzOn, terminates ZzOn, initiates ZzOff, terminates ZzOff;
    every 2 => ZzSum += 20, ZzSum -= 1;
    on ZzGo => ZzClash = 1, ZzKept = 1, ZzLeast = 1, ZzMost = 1, terminates ZzStart(_) after 2;
    on ZzGo => ZzClash = 2, ZzKept = 2, ZzLeast = 2, ZzMost = 2;
    on ZzGo if ZzGiven(x) => ZzLate = 1 / x;
    on ZzGo if ZzGiven(x) => ZzLate = 1 after x as i64;
    on ZzGo => ZzLate = ZzLate;
    on ZzGo => ZzList = sum { x: x in [1, 2] };
    ZzAfter if now > 2;
";

const NARRATIVE: &str = "happens(zz_go, 1). given(zz_given(0), 1, 2). initially(zz_start(1)). horizon(3).";

fn asp(declarations: &str) -> String {
    let compiled = dec_compiler::compile_text("names.dec", &format!("{RULES}{declarations}"), &dec_compiler::Disk);
    compiled
        .output
        .unwrap_or_else(|| panic!("{:?}", compiled.diagnostics.iter().map(|error| &error.message).collect::<Vec<_>>()))
        .1
}

fn story(declarations: &str, narrative: &str) -> BTreeSet<String> {
    stock_clingo(&asp(declarations), &format!("{NARRATIVE} {narrative}")).into_iter().collect()
}

/// The words of the text, of all its templates, of the driver's strings and of clingo's own syntax.
fn words() -> BTreeSet<String> {
    let text = asp("");
    let (program, driver) = text.split_once("#script").unwrap();
    let (_, templates) = include_str!("../../dec-macros/compiler/src/asp/axioms.lp").split_once("===").unwrap();
    let mut sources = vec!["script python end default override inf sup asp"];
    sources.extend(program.lines().chain(templates.lines()).filter(|line| !line.contains("% ")));
    sources.extend(
        driver.lines().filter(|line| !line.contains("\"\"\"")).flat_map(|line| line.split('"').skip(1).step_by(2)),
    );
    sources
        .into_iter()
        .flat_map(|source| source.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_'))
        .filter(|word| word.starts_with(|first: char| first.is_ascii_lowercase()) && !word.starts_with("zz"))
        .map(str::to_owned)
        .collect()
}

/// The name that becomes this word in the text.
fn name_for(word: &str) -> String {
    word.split('_').filter(|part| !part.is_empty()).map(|part| part[..1].to_uppercase() + &part[1..]).collect()
}

/// `declare` makes a thing of each name, which causes `ZzSaw` if it works. The rest of the story must not change.
fn check(declare: impl Fn(&[String]) -> String) {
    static PLAIN: LazyLock<BTreeSet<String>> = LazyLock::new(|| story("", ""));
    let names: BTreeSet<String> = words().iter().map(|word| name_for(word)).collect();
    let names: Vec<String> = names.into_iter().collect();
    let (seen, rest): (BTreeSet<String>, BTreeSet<String>) =
        story(&declare(&names), "").into_iter().partition(|atom| atom.starts_with("occurs(zz_saw("));
    assert_eq!(seen.len(), names.len());
    assert_eq!(rest, *PLAIN);
}

fn for_each_name(names: &[String], write: impl Fn(usize, &str) -> String) -> String {
    names.iter().enumerate().map(|(number, name)| write(number, name)).collect()
}

#[test]
fn a_variant_may_have_any_name() {
    check(|names| {
        let laws = for_each_name(names, |number, name| {
            format!("on ZzGo if ZzOne(ZzWord::{name}) => happens ZzSaw({number});")
        });
        format!("enum ZzWord {{ {} }} relation ZzOne(ZzWord); ZzOne(word) if word in ZzWord; {laws}", names.join(", "))
    });
}

#[test]
fn a_fluent_may_have_any_name() {
    // Predicates collide only if they have as many arguments.
    for (types, key) in [("", ""), ("(i32)", "(1)"), ("(i32, i32)", "(1, 2)")] {
        check(|names| {
            for_each_name(names, |number, name| {
                format!(
                    "kinetic fluent {name}{types};
                    on ZzGo => initiates {name}{key};
                    at 2 if {name}{key} => happens ZzSaw({number});"
                )
            })
        });
    }
}

#[test]
fn a_type_may_have_any_name() {
    check(|names| {
        for_each_name(names, |number, name| {
            format!(
                "enum {name} {{ ZzOnly{number} }}
                on ZzGo if count {{ x in {name}, x == ZzOnly{number} }} == 1 => happens ZzSaw({number});"
            )
        })
    });
}

#[test]
fn a_narrative_calls_the_variants_at_and_every_by_those_names() {
    let declarations = "enum ZzWhen { Never, At, Every } input event ZzPick(ZzWhen); output event ZzPicked(ZzWhen);
        on ZzPick(time) => happens ZzPicked(time);";
    let story = story(declarations, "happens(zz_pick(at), 1). happens(zz_pick(every), 3).");
    assert!(story.contains("occurs(zz_picked(1),1)") && story.contains("occurs(zz_picked(2),3)"), "{story:?}");
}
