//! One solve: from facts to what the answer set says.

use std::cell::RefCell;
use std::error::Error;

use clingo::defaults::Non;
use clingo::{
    ClingoError, ControlCtx, ExternalError, FunctionHandler, GenericControl, Part, Signature, SolveMode, Symbol,
};
use dec_program::asp::OUTCOMES;

use super::access::{self, Turn};
use super::answer::Answer;
use super::facts::Facts;
use super::functions::Functions;
use super::relevance::{Excerpt, excerpt};
use super::terms::KnownAtoms;
use crate::evaluator::Work;
use crate::fault::FaultKind;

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

/// Hands clingo the `@functions`. It must have a logger, a propagator and an observer too, which are `nothing`.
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

/// Gives clingo the excerpt's facts and text, and has it ground them.
fn ground<'f, 'a, 'w>(
    excerpt: &Excerpt,
    facts: &Facts<'_>,
    known: &mut KnownAtoms,
    functions: &'f RefCell<Functions<'a, 'w>>,
) -> Result<GenericControl<Hooks<'f, 'a, 'w>>, Box<dyn Error>> {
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
    control.add("base", &[], &excerpt.text)?;
    control.ground(&[Part::new("instant", vec![Symbol::create_number(0)])?])?;
    drop(turn);
    Ok(control)
}

/// The true atoms of each of the excerpt's answers, without the steady rows, and then of each of the [`OUTCOMES`].
fn atoms(
    excerpt: &Excerpt,
    facts: &Facts<'_>,
    known: &mut KnownAtoms,
    functions: &RefCell<Functions<'_, '_>>,
) -> Result<Vec<Vec<Symbol>>, Box<dyn Error>> {
    let control = ground(excerpt, facts, known, functions)?;
    let rules = functions.borrow().work.rules;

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
    if !is_decided {
        keep_true_atoms(control, &mut atoms)?;
    }
    Ok(atoms)
}

/// Solves the ground program, which must have exactly one answer set, and drops the atoms that are not in that.
fn keep_true_atoms(
    control: GenericControl<Hooks<'_, '_, '_>>,
    atoms: &mut [Vec<Symbol>],
) -> Result<(), Box<dyn Error>> {
    const NOT_ONE: &str = "the step does not have exactly one answer set";
    let mut handle = control.solve(SolveMode::YIELD, &[])?;
    let model = handle.model()?.ok_or(NOT_ONE)?;
    for symbols in atoms {
        let mut true_symbols = Vec::new();
        for &symbol in symbols.iter() {
            if model.contains(symbol)? {
                true_symbols.push(symbol);
            }
        }
        *symbols = true_symbols;
    }
    handle.resume()?;
    let has_another = handle.model()?.is_some();
    handle.close()?;
    if has_another { Err(NOT_ONE.into()) } else { Ok(()) }
}
