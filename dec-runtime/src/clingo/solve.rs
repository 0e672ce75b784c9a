//! One solve: from facts to what the answer set says.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::error::Error;

use clingo::defaults::Non;
use clingo::{ClingoError, ControlCtx, ExternalError, FunctionHandler, Part, Signature, SolveMode, Symbol};
use dec_program::asp::OUTCOMES;
use dec_program::{Change, SourceId, Strength, TableId, Undefined, Verb, Word};

use super::access::{self, Turn};
use super::facts::{Due, Facts, RowList};
use super::functions::Functions;
use super::relevance::{Excerpt, excerpt};
use super::terms::KnownAtoms;
use crate::evaluator::Work;
use crate::fault::FaultKind;

#[derive(Default)]
pub(super) struct Answer {
    /// For each table that may have changed, all its rows but the steady ones.
    pub rows: Vec<(TableId, RowList)>,
    pub effects: Vec<Due>,
    /// By table, instant and key.
    pub conflicts: BTreeMap<(TableId, Word, Vec<Word>), Vec<SourceId>>,
    /// The keys that have gained an `after 0` effect.
    pub revised: HashSet<(TableId, Vec<Word>)>,
    pub overflows: BTreeMap<(TableId, Vec<Word>), Vec<SourceId>>,
    pub undefined: Vec<(SourceId, Option<TableId>, Undefined)>,
    /// A table with a least or greatest value that rests on itself.
    pub circular: Option<TableId>,
    pub is_busy: bool,
}

/// Gives nothing if the tick has been cut short.
pub(super) fn solve(work: &mut Work<'_>, facts: &Facts<'_>, known: &mut KnownAtoms) -> Option<Answer> {
    if work.faults.fatal.is_some() {
        return None;
    }
    let excerpt = excerpt(work.rules, &facts.situation);
    // Reading the answer's atoms is a use of clingo too.
    let _inside = access::enter();
    let functions = RefCell::new(Functions::new(work));
    let atoms = atoms(&excerpt, facts, known, &functions);
    let functions = functions.into_inner();
    match atoms.and_then(|atoms| Answer::read(&excerpt, &atoms, &functions)) {
        Ok(answer) => work.faults.fatal.is_none().then_some(answer),
        Err(error) => {
            let fault = work.store.fault(FaultKind::Solver, String::new(), format!("clingo failed: {error}"), &[]);
            work.faults.abort(fault);
            None
        }
    }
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

/// The true atoms of each of the excerpt's answers, without the steady rows, and then of each of the [`OUTCOMES`].
fn atoms(
    excerpt: &Excerpt,
    facts: &Facts<'_>,
    known: &mut KnownAtoms,
    functions: &RefCell<Functions<'_, '_>>,
) -> Result<Vec<Vec<Symbol>>, Box<dyn Error>> {
    let turn = Turn::take();
    // Not `control_with_context`, which hands clingo a pointer to the context and then moves it.
    let mut control = turn
        .new_control(vec!["--warn=none".to_owned(), "--models=2".to_owned()])?
        .register_control_context(Hooks { functions, nothing: Non });
    // Otherwise clingo spells out each fact as it gets it, in case it is to be shown.
    control.add("base", &[], "#show.")?;
    let mut backend = control.backend()?;
    for &kind in &excerpt.facts {
        let Functions { work, numbering, .. } = &mut *functions.borrow_mut();
        facts.assert(kind, work.store, known, numbering, &mut backend)?;
    }
    drop(backend);
    let rules = functions.borrow().work.rules;
    control.add("base", &[], &excerpt.text)?;
    control.ground(&[Part::new("instant", vec![Symbol::create_number(0)])?])?;
    drop(turn);

    let mut atoms = Vec::new();
    let mut is_decided = true;
    let mut read = |name: &str, arity: u32, skipped: usize| -> Result<(), ClingoError> {
        let mut symbols = Vec::new();
        for atom in control.symbolic_atoms()?.iter_with_signature(Signature::new(name, arity, true)?)?.skip(skipped) {
            is_decided &= atom.is_fact()?;
            symbols.push(atom.symbol()?);
        }
        atoms.push(symbols);
        Ok(())
    };
    for &id in &excerpt.answers {
        let table = &rules.program.tables[id];
        // clingo lists a predicate's atoms in the order in which it got them.
        read(&table.predicate, table.columns.len() as u32 + 1, facts.steady_rows(id).len())?;
    }
    for (name, arity) in OUTCOMES {
        read(name, arity, 0)?;
    }
    // The grounder sees the strata of most programs, and then leaves nothing to solve.
    if is_decided {
        return Ok(atoms);
    }

    const NOT_ONE: &str = "the step does not have exactly one answer set";
    let mut handle = control.solve(SolveMode::YIELD, &[])?;
    let model = handle.model()?.ok_or(NOT_ONE)?;
    for symbols in &mut atoms {
        let truths: Result<Vec<bool>, ClingoError> = symbols.iter().map(|&symbol| model.contains(symbol)).collect();
        let mut truths = truths?.into_iter();
        symbols.retain(|_| truths.next() == Some(true));
    }
    handle.resume()?;
    let has_another = handle.model()?.is_some();
    handle.close()?;
    if has_another { Err(NOT_ONE.into()) } else { Ok(atoms) }
}

impl Answer {
    /// `atoms` are as [`atoms`] gives them.
    fn read(excerpt: &Excerpt, atoms: &[Vec<Symbol>], functions: &Functions<'_, '_>) -> Result<Answer, Box<dyn Error>> {
        let unreadable = |atom: Symbol| format!("cannot read {atom}");
        let mut answer = Answer::default();
        let (of_tables, outcomes) = atoms.split_at(excerpt.answers.len());
        for (&id, atoms) in excerpt.answers.iter().zip(of_tables) {
            let mut rows = RowList::default();
            for &atom in atoms {
                let mut words = functions.words(atom).ok_or_else(|| unreadable(atom))?;
                // The last is the step.
                words.pop();
                rows.push(words);
            }
            answer.rows.push((id, rows));
        }
        for ((name, _), atoms) in OUTCOMES.into_iter().zip(outcomes) {
            for &atom in atoms {
                answer.read_outcome(name, atom, functions).ok_or_else(|| unreadable(atom))?;
            }
        }
        Ok(answer)
    }

    fn read_outcome(&mut self, name: &str, atom: Symbol, functions: &Functions<'_, '_>) -> Option<()> {
        let arguments = atom.arguments().ok()?;
        let position = |at: usize| usize::try_from(arguments.get(at)?.number().ok()?).ok();
        let table = || position(0).map(TableId::new);
        let due = || Some(functions.work.store.now.saturating_add(functions.word(*arguments.get(1)?).ok()?));
        let words = |at: usize| functions.words(*arguments.get(at)?);
        match name {
            "dec'effect" => {
                let verb = arguments[2].name().ok()?;
                let change = Change {
                    verb: Verb::NAMED.iter().find(|(_, name)| *name == verb)?.0,
                    strength: *Strength::ALL.get(position(3)?)?,
                };
                let source = position(4)?.into();
                self.effects.push(Due {
                    table: table()?,
                    at: due()?,
                    change,
                    source,
                    key: words(5)?,
                    value: words(6)?,
                });
            }
            "dec'conflict" => {
                self.conflicts.entry((table()?, due()?, words(2)?)).or_default().push(position(3)?.into())
            }
            "dec'revises" => _ = self.revised.insert((table()?, words(1)?)),
            "dec'overflow" => self.overflows.entry((table()?, words(1)?)).or_default().push(position(2)?.into()),
            "dec'undefined" => {
                let reason = functions.word(arguments[2]).err()?;
                self.undefined.push((position(0)?.into(), position(1).map(TableId::new), reason));
            }
            "dec'circular" => self.circular = Some(table()?),
            "dec'busy" => self.is_busy = true,
            _ => return None,
        }
        Some(())
    }
}
