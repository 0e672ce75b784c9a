//! The rules and the narrative as a Rust test.

use dec_compiler::interface::ItemKind;
use dec_runtime::Time;

use crate::fact::{Fact, identifier};
use crate::history::History;
use crate::run::{Run, Verb};

/// The test checks so many rows of the state.
const MOST_ASSERTIONS: usize = 100;

/// It plays the narrative from the start under the present rules, and checks what holds at the instant `until`.
pub fn write(history: &History, until: Time) -> String {
    let domain = history.domain();
    let mut run = Run::new(domain.clone(), history.seed);
    let mut body = Vec::new();
    let build = format!("World::builder().seed({}).build()", history.seed);
    if run.fault.is_some() {
        body.push(format!("assert!({build}.is_err());"));
    } else {
        run.play(&history.steps, until);
        body.push(format!("let {}world = {build}?;", if until > 0 { "mut " } else { "" }));
        body.extend(narrative(history, &run));
        body.extend(assertions(&run));
    }
    let items = &domain.interface.items;
    let has_own_ok = items.iter().any(|item| item.name.text == "Ok");
    body.push(if has_own_ok { "::core::result::Result::Ok(())" } else { "Ok(())" }.to_owned());
    if items.iter().any(|item| matches!(item.kind, ItemKind::ExternType(..))) {
        body.insert(0, "// The values of extern types are written as numbers. Put your own in their place.".to_owned());
    }
    let module = identifier(domain.interface.header.as_ref().map_or("", |header| &header.name.text));
    // The rules are not indented, since a string in them may span lines.
    format!(
        "dec_runtime::declare! {{\n{}\n}}\n\n#[test]\nfn narrative() -> Result<(), Box<dyn std::error::Error>> {{\n    \
         use {module}::*;\n\n    {}\n}}\n",
        domain.text.trim(),
        body.join("\n    "),
    )
}

/// The calls that lead to the end of the run, and if it has a fault, to that.
fn narrative(history: &History, run: &Run) -> Vec<String> {
    let end = run.engine.now();
    let is_played = |at: Time| (0..end).contains(&at) || (at == end && run.fault.is_some());
    let mut steps = Vec::from_iter(history.steps.iter().filter(|step| is_played(step.at)));
    steps.sort_by_key(|step| step.at);
    let mut lines = Vec::new();
    let mut now = 0;
    let mut advance_to = |instant: Time, lines: &mut Vec<String>| {
        if instant > now {
            lines.push(format!("world.advance({})?;", instant - now));
        }
        now = instant;
    };
    for step in steps {
        let Ok(fact) = step.read(&run.domain) else { continue };
        advance_to(step.at, &mut lines);
        lines.push(match (step.verb, &fact.value) {
            (Verb::Happens, _) => format!("world.happens({});", fact.rust()),
            (Verb::Remove, _) => format!("world.remove({});", fact.rust()),
            (Verb::Set, None) => format!("world.insert({});", fact.rust()),
            (Verb::Set, Some(value)) => format!("world.set({}, {});", fact.rust(), value.rust),
        });
    }
    advance_to(end, &mut lines);
    if run.fault.is_some() {
        lines.push("assert!(world.tick().is_err());".to_owned());
    }
    lines
}

fn assertions(run: &Run) -> Vec<String> {
    let rows = run.engine.describe();
    let facts = rows.iter().flat_map(|row| Fact::read(&run.domain, row));
    let assertion = |fact: Fact<'_>| match &fact.value {
        Some(value) => format!("assert_eq!(world.get({}), Some({}));", fact.rust(), value.rust),
        None => format!("assert!(world.holds({}));", fact.rust()),
    };
    let mut lines = Vec::from_iter(facts.filter(|fact| !fact.predicate.computed).take(MOST_ASSERTIONS).map(assertion));
    if !lines.is_empty() {
        lines.insert(0, format!("// At instant {}:", run.engine.now()));
    }
    lines
}
