//! The rules as they were written, for `why` and `why_not`.

use dec_program::search::{Clause, Conclusion, Lookup, Slot, Test};
use dec_program::{Expr, TableId};

use crate::check::Checked;
use crate::check::typed::Tense;
use crate::logic::{Literal, Rule, Term, Var};
use crate::tokens::Tokens;

/// No order is fixed, since any part of the head may be known: every variable is [`Slot::Bound`].
pub(crate) fn clause(rule: &Rule, checked: &Checked, tokens: &Tokens) -> Clause {
    let mut vars: Vec<Var> = Vec::new();
    let mut slot = |term: Term| match term {
        Term::Const(word, _) => Slot::Fixed(word),
        Term::Any => Slot::Any,
        Term::Var(var) => Slot::Bound(vars.iter().position(|&known| known == var).unwrap_or_else(|| {
            vars.push(var);
            vars.len() - 1
        }) as u32),
    };
    let label = |number: usize| {
        let (span, tense) = checked.pools.labels.get(number.checked_sub(1)?)?;
        let word = tense.map_or("", |tense| if tense == Tense::Starts { "starts " } else { "stops " });
        Some(Test::Label(format!("{word}{}", tokens.text(*span))))
    };
    let tests = rule
        .literals()
        .map(|literal| literal.as_label().and_then(label).unwrap_or_else(|| test(literal, &mut slot)))
        .collect();
    let row = rule.head.terms.iter().map(|&term| slot(term)).collect();
    let conclusion = rule.effect.map_or(Conclusion::Holds, |(change, delay)| Conclusion::Effect(change, slot(delay)));
    Clause {
        tests,
        strict_from: rule.body.len(),
        variables: vars.len(),
        head: rule.head.table,
        row,
        conclusion,
        serves_choice: false,
        source: rule.source,
    }
}

fn test(literal: &Literal, slot: &mut impl FnMut(Term) -> Slot) -> Test {
    let mut slots = |terms: &[Term]| terms.iter().map(|&term| slot(term)).collect::<Vec<_>>();
    let lookup = |table: TableId, row| Lookup { table, is_open: false, key: Vec::new(), index: None, row };
    match literal {
        Literal::Holds(atom) => Test::Holds(lookup(atom.table, slots(&atom.terms))),
        Literal::Lacks(atom) => Test::Lacks(lookup(atom.table, slots(&atom.terms))),
        Literal::Maybe(atom, found, key_width) => {
            let (key, value) = atom.terms.split_at(*key_width);
            Test::Maybe(
                lookup(atom.table, [slots(key), vec![Slot::Any; value.len()]].concat()),
                slots(&[&[*found], value].concat()),
            )
        }
        Literal::Let(term, value) => {
            let mut value = value.clone();
            value.rewrite_leaves(&mut |leaf| {
                if let Some(Slot::Bound(position)) = Term::of(leaf).map(&mut *slot) {
                    *leaf = Expr::Var(position);
                }
            });
            Test::Let(slot(*term), value, false)
        }
        Literal::Call { function, arguments, results } => Test::Call(*function, slots(arguments), slots(results)),
        Literal::Range(term, low, high) => Test::Range(slot(*term), slot(*low), slot(*high)),
        Literal::Each(terms, list) => Test::Each(slots(terms), slot(*list)),
    }
}
