//! Chooses the routines that are worth writing. Each takes time to build, so their total size has a cap.

use std::collections::BTreeSet;

use dec_program::{ByTable, ColumnId, Program, SourceId, ti_vec};

use super::{Action, Arguments, Formula, Routine, lower};
use crate::{PlanPrinter, Planner, RuleId, first_plan};

/// The total [`size`] of a domain's routines. So much adds three to four seconds to a release build.
const MOST_SIZE: usize = 1800;
/// A longer routine would take too large a share of that.
const LARGEST: usize = 200;
/// What a function costs to build before it has any action.
const OWN_SIZE: usize = 4;
/// The macro stops looking after so many plans.
const MOST_PLANS: usize = 2000;

pub struct Chosen {
    pub routine: Routine,
    /// The arguments of the first plan that has this routine. Every other such plan has as many of each kind.
    pub arguments: Arguments,
    /// The rule of that plan, and its steps in the user's words.
    pub source: SourceId,
    pub lines: Vec<String>,
}

/// The distinct routines of the plans that every world starts with, in the order of the rules, as far as they fit.
pub fn choose(mut program: Program) -> Vec<Chosen> {
    let planner = Planner::new(&mut program);
    let mut indexes: ByTable<Vec<Vec<ColumnId>>> = ti_vec![Vec::new(); program.tables.len()];
    let mut starts = Vec::new();
    for (position, rule) in program.plans.rules.iter().enumerate() {
        let in_ticks = rule.starts.iter().filter(|start| !start.is_for_level);
        starts.extend(in_ticks.map(|&start| (RuleId::new(position), start)));
    }
    starts.sort_by_key(|&(rule, _)| program.plans.rules[rule].source);

    let mut chosen = Vec::new();
    let mut fingerprints = BTreeSet::new();
    let mut total = 0;
    for &(rule, start) in starts.iter().take(MOST_PLANS) {
        let plan = first_plan(&program, &planner, rule, start, &mut indexes);
        let Some((routine, arguments)) = lower(&program, &planner, &plan) else { continue };
        let size = size(&routine);
        if size > LARGEST || !fingerprints.insert(routine.fingerprint()) {
            continue;
        }
        total += size;
        if total > MOST_SIZE {
            break;
        }
        let lines = PlanPrinter::new(&program, &plan).lines(&plan);
        chosen.push(Chosen { routine, arguments, source: plan.source, lines });
    }
    chosen
}

/// A measure of the time that rustc takes over a routine.
fn size(routine: &Routine) -> usize {
    let own = |action: &Action| match action {
        Action::Find { .. } | Action::Range { .. } => 2,
        Action::Each { .. } => 4,
        Action::Let { formula, .. } => operators(formula),
        Action::Now { .. } | Action::Require(_) | Action::Forbid(_) => 1,
    };
    OWN_SIZE + routine.actions.iter().map(own).sum::<usize>()
}

fn operators(formula: &Formula) -> usize {
    let operands: &[Formula] = match formula {
        Formula::Value(_) | Formula::Fail => return 0,
        Formula::Math(_, _, pair) | Formula::Compare(_, pair) => &pair[..],
        Formula::Cast(_, _, only) | Formula::Not(only) | Formula::Holds(only) => std::slice::from_ref(only),
        Formula::All(several) | Formula::Any(several) => several,
        Formula::Select(three) => &three[..],
    };
    1 + operands.iter().map(operators).sum::<usize>()
}
