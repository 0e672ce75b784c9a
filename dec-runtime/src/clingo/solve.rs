//! One solve: from facts to what the answer set says.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::error::Error;

use clingo::defaults::Non;
use clingo::{ControlCtx, ExternalError, FunctionHandler, Part, ShowType, SolveMode, Symbol};
use dec_program::{Change, SourceId, Strength, TableId, Undefined, Verb, Word};

use super::Due;
use super::access::{self, Turn};
use super::facts::Facts;
use super::functions::Functions;
use super::relevance::relevant_text;
use crate::evaluator::Work;
use crate::fault::FaultKind;

#[derive(Default)]
pub(super) struct Answer {
    pub rows: HashMap<TableId, Vec<Vec<Word>>>,
    pub effects: Vec<Due>,
    /// By table, instant and key.
    pub conflicts: BTreeMap<(TableId, Word, Vec<Word>), Vec<SourceId>>,
    pub fresh: HashSet<(TableId, Word, Vec<Word>)>,
    pub overflows: BTreeMap<(TableId, Vec<Word>), Vec<SourceId>>,
    pub undefined: Vec<(SourceId, Option<TableId>, Undefined)>,
    /// A table with a least or greatest value that rests on itself.
    pub circular: Option<TableId>,
    pub is_busy: bool,
}

/// Gives nothing if the tick has been cut short.
pub(super) fn solve(work: &mut Work<'_>, facts: Facts<'_>) -> Option<Answer> {
    if work.faults.fatal.is_some() {
        return None;
    }
    let text = relevant_text(work.rules, &facts.kinds);
    // Reading the answer's atoms is a use of clingo too.
    let _inside = access::enter();
    let functions = RefCell::new(Functions::new(work, facts.numbering));
    let atoms = atoms(&text, &facts.text, &functions);
    let functions = functions.into_inner();
    let mut answer = Answer::default();
    let read = atoms.and_then(|atoms| {
        atoms
            .into_iter()
            .try_for_each(|atom| answer.read(atom, &functions).ok_or_else(|| format!("cannot read {atom}").into()))
    });
    if let Err(error) = read {
        let fault =
            functions.work.store.fault(FaultKind::Solver, String::new(), format!("clingo failed: {error}"), &[]);
        functions.work.faults.abort(fault);
    }
    functions.work.faults.fatal.is_none().then_some(answer)
}

struct Hooks<'f, 'a, 'w> {
    functions: &'f RefCell<Functions<'a, 'w>>,
    nothing: Non,
}

impl FunctionHandler for Hooks<'_, '_, '_> {
    fn on_external_function(
        &mut self,
        _: &clingo::ast::Location,
        name: &str,
        arguments: &[Symbol],
    ) -> Result<Vec<Symbol>, ExternalError> {
        Ok(self.functions.borrow_mut().call(name, arguments).unwrap_or_default())
    }
}

impl ControlCtx for Hooks<'_, '_, '_> {
    type L = Non;
    type P = Non;
    type O = Non;
    type F = Self;

    fn logger(&mut self) -> (&mut Non, u32) {
        (&mut self.nothing, 0)
    }

    fn propagator(&mut self) -> (&mut Non, bool) {
        (&mut self.nothing, false)
    }

    fn observer(&mut self) -> (&mut Non, bool) {
        (&mut self.nothing, false)
    }

    fn function_handler(&mut self) -> &mut Self {
        self
    }
}

fn atoms(text: &str, facts: &str, functions: &RefCell<Functions<'_, '_>>) -> Result<Vec<Symbol>, Box<dyn Error>> {
    let turn = Turn::take();
    // Not `control_with_context`, which hands clingo a pointer to the context and then moves it.
    let mut control = turn
        .new_control(vec!["--warn=none".to_owned(), "--models=2".to_owned()])?
        .register_control_context(Hooks { functions, nothing: Non });
    control.add("base", &[], text)?;
    control.add("facts", &[], facts)?;
    control.ground(&[Part::new("facts", Vec::new())?])?;
    control.ground(&[Part::new("instant", vec![Symbol::create_number(0)])?])?;
    drop(turn);
    let mut handle = control.solve(SolveMode::YIELD, &[])?;
    let atoms = handle.model()?.map(|model| model.symbols(ShowType::ATOMS)).transpose()?;
    handle.resume()?;
    let has_another = handle.model()?.is_some();
    handle.close()?;
    match atoms {
        Some(atoms) if !has_another => Ok(atoms),
        _ => Err("the step does not have exactly one answer set".into()),
    }
}

impl Answer {
    fn read(&mut self, atom: Symbol, functions: &Functions<'_, '_>) -> Option<()> {
        let name = atom.name().ok()?;
        let program = &functions.work.rules.program;
        let answers = &program.asp.answers;
        let table = answers
            .binary_search_by_key(&name, |&id| &program.tables[id].predicate)
            .ok()
            .map(|position| answers[position]);
        if table.is_none() && !name.starts_with("dec'") {
            return Some(());
        }
        let arguments = atom.arguments().ok()?;
        let position = |at: usize| usize::try_from(arguments.get(at)?.number().ok()?).ok();
        let word = |at: usize| functions.word(*arguments.get(at)?).ok();
        let words = |at: usize| functions.words(*arguments.get(at)?);
        match (name, table) {
            (_, Some(table)) => {
                self.rows.entry(table).or_default().push((0..arguments.len() - 1).map(word).collect::<Option<_>>()?)
            }
            ("dec'effect", _) => {
                let verb = arguments[2].name().ok()?;
                let change = Change {
                    verb: Verb::NAMED.iter().find(|(_, name)| *name == verb)?.0,
                    strength: *Strength::ALL.get(position(3)?)?,
                };
                self.effects.push(Due {
                    table: position(0)?.into(),
                    at: word(1)?,
                    change,
                    source: position(4)?.into(),
                    key: words(5)?,
                    value: words(6)?,
                });
            }
            ("dec'conflict", _) => {
                self.conflicts.entry((position(0)?.into(), word(1)?, words(2)?)).or_default().push(position(3)?.into())
            }
            ("dec'new", _) => _ = self.fresh.insert((position(0)?.into(), word(1)?, words(2)?)),
            ("dec'overflow", _) => {
                self.overflows.entry((position(0)?.into(), words(1)?)).or_default().push(position(2)?.into())
            }
            ("dec'undefined", _) => self.undefined.push((
                position(0)?.into(),
                position(1).map(TableId::new),
                functions.word(arguments[2]).err()?,
            )),
            ("dec'circular", _) => self.circular = Some(position(0)?.into()),
            ("dec'busy", _) => self.is_busy = true,
            _ => {}
        }
        Some(())
    }
}
