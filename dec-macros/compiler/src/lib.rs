//! The compiler behind dec's `declare!`. It has no stable interface; games depend on `dec-runtime`.
//!
//! Data flows through one folder for each pass, and no pass reaches back:
//!
//! | pass | makes |
//! |---|---|
//! | `tokens` | one list of tokens, from the macro's input and the included files |
//! | `parse` | a syntax tree |
//! | `check` | typed rules, and the [`interface`] from which the macro writes Rust items |
//! | `lower` | rules of the core language in `logic`, which has no sugar |
//! | `stratify` | an order in which each rule reads only what is complete |
//! | `optimise` | core rules that mean the same and are quicker to keep up |
//! | `plan`, `search`, `asp` | the [`Program`] that the runtime loads, and its text for clingo |
//!
//! The passes up to `stratify` report mistakes and go on. The later ones run only if there are none.

mod agent;
mod asp;
mod check;
#[doc(hidden)]
pub mod checked;
mod diagnostic;
pub mod interface;
mod limits;
mod logic;
mod lower;
mod optimise;
mod parse;
mod plan;
mod reasons;
mod search;
mod span;
mod stratify;
mod tokens;

use std::collections::HashMap;

use dec_program::search::Search;
use dec_program::{BySource, ByTable, Plans, Program, Source, Table};

pub use check::outline::{Mention, Outline, Signature, Word};
pub use diagnostic::{Diagnostic, Lint};
pub use span::Span;
pub use tokens::{Disk, Files, Location, Tokens};

use check::{Checked, Notes};
use diagnostic::Diagnostics;
use interface::Interface;
use logic::Logic;
use lower::Lowered;
use stratify::Strata;

/// All that the compiler makes of a domain.
pub struct Compiled {
    /// What the spans refer to.
    pub tokens: Tokens,
    /// The declarations, as far as they could be read.
    pub interface: Interface,
    /// Errors in the order of the text or, if there are none, warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// The program and its ASP text, unless there are errors or it was compiled for an editor.
    pub output: Option<(Program, String)>,
    /// What its names refer to, if it was compiled for an editor.
    pub outline: Option<Outline>,
}

/// What a domain is compiled for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To run.
    Program,
    /// To be shown. That needs its errors and its outline, and none of the slower passes.
    Editor,
}

/// Compiles the input of `declare!`.
pub fn compile_tokens(input: proc_macro2::TokenStream, files: &dyn Files, purpose: Purpose) -> Compiled {
    let mut tokens = Tokens::default();
    let read = tokens.read_stream(input);
    compile(tokens, read, files, purpose)
}

/// Compiles the same from text. Faults will cite it as the file `name`.
pub fn compile_text(name: &str, text: &str, files: &dyn Files) -> Compiled {
    compile_text_at(name, name.as_ref(), text, files)
}

/// Likewise, for text whose includes are relative to `path`.
pub fn compile_text_at(name: &str, path: &std::path::Path, text: &str, files: &dyn Files) -> Compiled {
    let mut tokens = Tokens::default();
    let read = tokens.read_text(name, path, text);
    compile(tokens, read, files, Purpose::Program)
}

/// `read` is the outcome of reading `tokens`.
fn compile(mut tokens: Tokens, read: Result<(), Diagnostic>, files: &dyn Files, purpose: Purpose) -> Compiled {
    if let Err(error) = read {
        return Compiled {
            tokens,
            interface: Interface::default(),
            diagnostics: vec![error],
            output: None,
            outline: None,
        };
    }
    let mut diagnostics = Diagnostics::default();
    let domain = parse::parse(&mut tokens, files, &mut diagnostics);
    let is_for_editor = purpose == Purpose::Editor;
    let notes = if is_for_editor { Notes::kept() } else { Notes::default() };
    let (checked, interface) = check::check(&domain, &tokens, notes, &mut diagnostics);
    let outline = is_for_editor.then(|| check::outline::outline(&domain, &checked.declarations, &tokens));
    let name = interface.header.as_ref().map_or("", |header| &header.name.text);
    let is_left_to_the_build = is_for_editor && domain.rules.len() > limits::RULES_STRATIFIED_IN_EDITOR;
    let output = if is_left_to_the_build { None } else { generate(&checked, name, &tokens, purpose, &mut diagnostics) };

    // A warning may well be a result of an error, so warnings wait until there are none.
    let has_errors = diagnostics.has_errors();
    let mut diagnostics = diagnostics.all;
    diagnostics.retain(|diagnostic| diagnostic.lint.is_none() == has_errors);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    Compiled { tokens, interface, diagnostics, output, outline }
}

/// Runs the passes after `check`, and returns the program and its ASP text.
///
/// The rules that passed their checks are stratified even if others did not, so that one build shows every mistake.
fn generate(
    checked: &Checked,
    name: &str,
    tokens: &Tokens,
    purpose: Purpose,
    diagnostics: &mut Diagnostics,
) -> Option<(Program, String)> {
    let mut lowered = lower::lower(checked, &mut asp::predicate_names());
    agent::check(&lowered.logic, checked, diagnostics);
    let stratified = stratified(&mut lowered.logic);
    match stratified {
        Some(_) => search::check(&lowered, checked, tokens, diagnostics),
        None => stratify::explain(&lowered.logic, checked, tokens, diagnostics),
    }
    if diagnostics.has_errors() || purpose == Purpose::Editor {
        return None;
    }

    let mut sources = sources(checked, tokens);
    let planned = stratified.and_then(|Stratified { logic, strata }| {
        note_strata(&mut sources.all, &logic, &strata);
        optimised_plans(logic, &lowered, checked)
    });
    let Some(planned) = planned else {
        let problem = "these rules depend on each other within one instant in a way that has no single answer";
        let help = "delay one of the effects in the cycle, for example with `after 1`";
        diagnostics.push(Diagnostic::error(Span::default(), problem).help(help));
        return None;
    };
    Some(assemble(lowered, planned, sources, checked, tokens, name))
}

/// A copy of the core rules, some of which may have been split into cases, and their order.
struct Stratified {
    logic: Logic,
    strata: Strata,
}

/// Nothing if the rules have no order. A cycle that only improves on a least cost is allowed, and marked in `original`.
fn stratified(original: &mut Logic) -> Option<Stratified> {
    let attempt = |original: &Logic| {
        let mut logic = original.clone();
        let strata = stratify::stratify(&mut logic).ok()?;
        Some(Stratified { logic, strata })
    };
    attempt(original).or_else(|| if stratify::allow_improving(original) { attempt(original) } else { None })
}

/// What the native evaluator and search run.
struct Planned {
    tables: ByTable<Table>,
    plans: Plans,
    searches: Vec<Search>,
}

/// A rewrite can hide the constants that keep a trajectory's rules in order. The rules are then planned without any.
fn optimised_plans(logic: Logic, lowered: &Lowered, checked: &Checked) -> Option<Planned> {
    let plan = |mut logic: Logic, facts: Vec<_>, is_optimised: bool| {
        let mut searches = search::plan(&mut logic, lowered, checked).ok()?;
        let numbering = plan::numbering(&logic);
        if is_optimised {
            optimise::for_changes(&mut logic, &mut searches, lowered.facts.iter().chain(&facts));
        }
        let (tables, plans) = plan::plan(logic, facts, &searches, numbering).ok()?;
        Some(Planned { tables, plans, searches })
    };
    let mut optimised = logic.clone();
    let facts = optimise::optimise(&mut optimised, &search::tables_read(lowered));
    plan(optimised, facts, true).or_else(|| plan(logic, Vec::new(), false))
}

/// Writes the ASP text, and gathers what each pass has made into the program.
fn assemble(
    lowered: Lowered,
    Planned { tables, plans, searches }: Planned,
    sources: Sources,
    checked: &Checked,
    tokens: &Tokens,
    name: &str,
) -> (Program, String) {
    let asp = asp::write(&lowered, &optimise::for_clingo(&lowered.logic), checked, tokens, name);
    let mut texts: Vec<(&String, &i64)> = checked.pools.texts.iter().collect();
    texts.sort_by_key(|(_, handle)| **handle);
    let declarations = &checked.declarations;
    let program = Program {
        sorts: declarations.sorts.clone(),
        tables,
        files: sources.files,
        sources: sources.all,
        texts: texts.into_iter().map(|(text, _)| text.clone()).collect(),
        agent: agent::describe(&lowered.logic, checked),
        reasons: lowered.reasons.iter().map(|rule| reasons::clause(rule, checked, tokens)).collect(),
        entities: lowered.entities,
        forgotten_in_lists: declarations.forgotten_in_lists.clone(),
        timers: lowered.timers,
        requirements: lowered.requirements,
        tells_time: checked.rules.iter().any(|rule| rule.tells_time(tokens)),
        facts: lowered.facts,
        instants: lowered.instants,
        periods: lowered.periods,
        functions: declarations.functions.iter().map(|function| function.name.clone()).collect(),
        operators: asp.operators,
        asp: asp.outline,
        plans,
        searches,
    };
    (program, asp.text)
}

/// The rules that the user wrote, and the files in which they stand.
#[derive(Default)]
struct Sources {
    files: Vec<String>,
    all: BySource<Source>,
}

fn sources(checked: &Checked, tokens: &Tokens) -> Sources {
    let mut sources = Sources::default();
    let mut positions = HashMap::new();
    for (&span, &name) in checked.spans.iter().zip(&checked.salts) {
        let location = tokens.locate(span);
        let file = *positions.entry(location.file).or_insert_with_key(|file| {
            sources.files.push(file.clone());
            sources.files.len() - 1
        });
        sources.all.push(Source { file, line: location.line, name, stratum: 0, is_recursive: false });
    }
    sources
}

/// A rule of the user's gets the highest stratum of the core rules that were made of it.
fn note_strata(sources: &mut BySource<Source>, logic: &Logic, strata: &Strata) {
    for (position, rule) in logic.rules.iter().enumerate() {
        let source = &mut sources[rule.source];
        source.stratum = source.stratum.max(strata.of_rule[position]);
        source.is_recursive |= !strata.recursive[position].is_empty();
    }
}
