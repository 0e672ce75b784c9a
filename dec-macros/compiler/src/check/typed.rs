//! Rules once they are checked: names resolved, values flattened to columns, and sugar still in place.
//!
//! A [`Term`] is one column: a variable or a constant. Expressions are gone. What they compute is in [`Literal`]s among
//! the conditions, which the checker calls *steps*, and everything else refers to the results by their terms.
//!
//! ```text
//! on Hit(u, n) if !Shielded(u) => Health(u) -= n * 2;
//!
//! conditions   Holds(Hit(u, n)), Lacks(Shielded(u))
//! kind         Law, with one effect
//!   steps      Let(d, n * 2)
//!   kind       Simple { action: Subtract, table: Health, key: [u], value: [d], delay: 1 }
//! ```
//!
//! `if`, `match`, calls of a `fn` and vectors are gone too. Groups, questions about the past, timers and trajectories
//! are still here: `lower` turns them into the core, and the reference evaluator gives them their meaning a second
//! time.

#![expect(missing_docs, reason = "it is public only for the reference evaluator, by way of `checked`")]

use dec_program::search::Statement;
use dec_program::{ExternTypeId, Field, Fold, Num, SourceId, TableId, Token, Type, Word};

use crate::logic::{Atom, Literal, Term, Var, extend, vars_of};
use crate::parse::ast::Action;
use crate::span::Span;

/// A rule that has passed its checks.
pub struct Rule {
    pub source: SourceId,
    pub span: Span,
    /// From its `#[name]`.
    pub name: Option<String>,
    /// With the trigger of a law, if that is an atom. Each way in which they all hold is one *binding* of the rule.
    pub conditions: Vec<Condition>,
    pub kind: RuleKind,
    /// The table of the search in which it stands.
    pub search: Option<TableId>,
    /// Whether it is a definition that gives way to every other value.
    pub is_default: bool,
}

/// What a rule does with each binding.
pub enum RuleKind {
    /// Effects that set up the first instant.
    Initially(Vec<Effect>),
    /// The row that holds. Its terms are the key and then the value.
    Definition(Atom),
    /// `on`, `when`, `at` or `every`. Only the last two have a timer.
    Law(Option<Timer>, Vec<Effect>),
    /// The rule's conditions are those after `from`.
    During(Trajectory),
    /// The event that is rejected unless the conditions hold. Its variables are bound before them.
    Requires(Atom),
    /// Any binding is a fault. It has the rule's named variables in the order of their names, and their columns.
    Never(Vec<Field>, Vec<Term>),
    /// A statement of a search, with its row. Only `choose` has offers, each a row and its conditions.
    Statement(Statement, Vec<Term>, Vec<(Atom, Vec<Condition>)>),
}

/// The instants at which a law is tried.
#[derive(Clone, Copy)]
pub enum Timer {
    /// An instant, which is not negative.
    At(Word),
    /// A period, which is at least 1.
    Every(Word),
}

/// `during fluent => effects`.
pub struct Trajectory {
    /// Its variables are bound before the rule's conditions.
    pub fluent: Atom,
    /// Whether it is `during !fluent`.
    pub negated: bool,
    /// What the effects mean by `elapsed`.
    pub elapsed: Term,
    /// What the effects mean by `now`: the instant at which they land.
    pub landing: Term,
    pub effects: Vec<Effect>,
}

/// In a list of conditions, each can run once those before it have.
#[derive(Clone, PartialEq)]
pub enum Condition {
    /// One that the core has as it is.
    Plain(Literal),
    /// An atom that is read across instants.
    Tensed(Tense, Atom),
    /// It holds if these have no binding. What they bind is their own.
    Not(Vec<Condition>),
    /// The sides of a `||`, and the variables that every side binds for later conditions.
    Or(Vec<Vec<Condition>>, Vec<Var>),
    /// An aggregate. It always holds, and says whether it found anything.
    Fold(Aggregation),
    Recall(Recall),
}

/// A question about the instants before this one.
#[derive(Clone, PartialEq)]
pub struct Recall {
    /// How its conditions are written. Saves know its memory by that, or by `subject`.
    pub spelling: Vec<Token>,
    /// The fluent whose rows it remembers, if it is an `age`.
    pub subject: Option<TableId>,
    /// Otherwise, the types of the variables that it remembers.
    pub types: Vec<Type>,
    /// They are read at each instant, apart from the rule.
    pub conditions: Vec<Condition>,
    /// The terms of those conditions that are remembered.
    pub own: Vec<Term>,
    /// The rule's terms that stand for `own`, column for column.
    pub key: Vec<Term>,
    pub question: Question,
}

/// What a [`Recall`] asks of its conditions.
#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    /// Whether they held at one of so many instants before this one.
    Within(Word),
    /// Whether they hold now, and held at each of so many instants before.
    Throughout(Word),
    /// For how many instants in a row they had held. The term takes that.
    Age(Term),
    /// How many instants ago they last held.
    Ago {
        /// Whether they ever did. If it is the constant `true`, the question binds the key.
        found: Term,
        result: Term,
    },
    /// The sum of the sums of `amount` at each instant. Without one, each instant at which they held counts 1.
    Total {
        /// How many instants the window has.
        length: Word,
        /// A term of the remembered conditions.
        amount: Option<Term>,
        /// The type of the sum.
        num: Num,
        /// Whether the sum fits that type.
        fits: Term,
        result: Term,
    },
}

impl Recall {
    /// The rule's terms, whether they have values before it or get them from it.
    pub fn terms(&self) -> Vec<Term> {
        let results = match self.question {
            Question::Within(_) | Question::Throughout(_) => Vec::new(),
            Question::Age(result) => vec![result],
            Question::Ago { found: flag, result } | Question::Total { fits: flag, result, .. } => vec![flag, result],
        };
        [&self.key[..], &results].concat()
    }

    /// Whether the key needs no values beforehand.
    pub fn binds(&self) -> bool {
        matches!(self.question, Question::Within(_) | Question::Throughout(_) | Question::Ago { found: Term::TRUE, .. })
    }
}

/// A fold over the bindings of some conditions, such as `sum { w: Holds(u, i), Weight(i) == w }`.
#[derive(Clone, PartialEq)]
pub struct Aggregation {
    pub fold: Fold,
    /// They see the variables that are bound before them. What they bind is their own.
    pub conditions: Vec<Condition>,
    /// The columns that are folded. A `count` has none.
    pub item: Vec<Term>,
    /// Whether there was any item.
    pub found: Term,
    /// The columns of the result, as [`Fold`] describes them.
    pub result: Vec<Term>,
    /// For `believes`, which folds nothing: the variables of its conditions that stand for those in `item`.
    pub believed_terms: Option<Vec<Term>>,
}

/// How one row is read across instants.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tense {
    /// It holds, and did not at the instant before.
    Starts,
    /// It held at the instant before, and does not now.
    Stops,
    /// It held at one of so many instants before this one.
    Within(Word),
    /// It holds, and held at each of so many instants before.
    Throughout(Word),
}

/// One item after the `=>`.
pub struct Effect {
    /// Computes its terms. Here an expression with no value is a fault.
    pub steps: Vec<Condition>,
    pub kind: EffectKind,
}

/// What an effect does, once its terms are computed.
pub enum EffectKind {
    Simple(SimpleEffect),
    /// A `one_of`, or a `senses` with accuracies. The term is the position of the branch drawn.
    OneOf(Term, Vec<Vec<Effect>>),
    Pick(Pick),
    /// An `assign`, or a `pick` with a number or a weight. The effects happen for each binding that `steps` gives.
    ForEach(Vec<Effect>),
    Forget(Forget),
}

/// `forget entity`.
pub struct Forget {
    /// The entity's type.
    pub extern_type: ExternTypeId,
    pub entity: Term,
    /// In how many instants it lands, which is at least 1.
    pub delay: Term,
}

/// An effect on one key of a fluent or an event.
pub struct SimpleEffect {
    pub action: Action,
    pub table: TableId,
    /// It has no `_`: the steps give those the values of each row. For a counted event, the occurrence is last.
    pub key: Vec<Term>,
    /// Empty unless the action takes a value.
    pub value: Vec<Term>,
    /// In how many instants it lands.
    pub delay: Term,
    /// The conditions of `while`.
    pub guard: Option<Vec<Condition>>,
    /// What follows `for`.
    pub duration: Option<Term>,
    pub span: Span,
    /// A hash of how its target and value are written.
    pub text_hash: u64,
}

/// A plain `pick`: the effects happen for one binding of the conditions, which is drawn.
pub struct Pick {
    /// What tells this draw from the domain's others.
    pub salt: u64,
    /// The binding of the law that fires.
    pub binding: Vec<Term>,
    pub conditions: Vec<Condition>,
    /// The variables that the conditions add to it.
    pub chosen: Vec<Term>,
    pub effects: Vec<Effect>,
}

impl Condition {
    /// Visits it and every condition within it that is read at the present instant.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Condition)) {
        visit(self);
        match self {
            Condition::Not(inner)
            | Condition::Fold(Aggregation { conditions: inner, .. })
            | Condition::Recall(Recall { conditions: inner, question: Question::Throughout(_), .. }) => {
                for condition in inner {
                    condition.walk(visit);
                }
            }
            Condition::Or(branches, _) => {
                for condition in branches.iter().flatten() {
                    condition.walk(visit);
                }
            }
            Condition::Plain(_) | Condition::Tensed(..) | Condition::Recall(_) => {}
        }
    }

    /// Whether it calls an extern function, at any depth.
    pub(crate) fn has_call(&self) -> bool {
        let mut found = false;
        self.walk(&mut |part| found |= matches!(part, Condition::Plain(Literal::Call { .. })));
        found
    }

    /// The table that this very condition reads at the present instant.
    pub fn reads(&self) -> Option<TableId> {
        match self {
            Condition::Plain(literal) => literal.atom().map(|atom| atom.table),
            Condition::Tensed(Tense::Starts | Tense::Stops | Tense::Throughout(_), atom) => Some(atom.table),
            _ => None,
        }
    }
}

/// The tables that the conditions read at the present instant, at any depth.
pub fn reads<'a>(conditions: impl IntoIterator<Item = &'a Condition>) -> Vec<TableId> {
    let mut tables = Vec::new();
    for condition in conditions {
        condition.walk(&mut |part| tables.extend(part.reads()));
    }
    tables
}

/// The variables that the conditions mention, at any depth.
pub fn mentions(conditions: &[Condition]) -> Vec<Var> {
    let mut vars = Vec::new();
    let mut visit = |condition: &Condition| match condition {
        Condition::Plain(literal) => extend(&mut vars, literal.vars()),
        Condition::Tensed(_, atom) => extend(&mut vars, vars_of(&atom.terms)),
        Condition::Fold(aggregation) => extend(&mut vars, vars_of(&aggregation.item)),
        Condition::Recall(recall) => extend(&mut vars, vars_of(&recall.terms())),
        Condition::Not(_) | Condition::Or(..) => {}
    };
    for condition in conditions {
        condition.walk(&mut visit);
    }
    vars
}

impl Effect {
    /// Visits it and every effect within it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Effect)) {
        visit(self);
        match &self.kind {
            EffectKind::Simple(_) | EffectKind::Forget(_) => {}
            EffectKind::OneOf(_, branches) => {
                for effect in branches.iter().flatten() {
                    effect.walk(visit);
                }
            }
            EffectKind::Pick(Pick { effects, .. }) | EffectKind::ForEach(effects) => {
                for effect in effects {
                    effect.walk(visit);
                }
            }
        }
    }
}

impl Rule {
    /// Every effect, at any depth.
    pub fn effects(&self) -> Vec<&Effect> {
        let mut all = Vec::new();
        if let RuleKind::Initially(effects) | RuleKind::Law(_, effects) | RuleKind::During(Trajectory { effects, .. }) =
            &self.kind
        {
            for effect in effects {
                effect.walk(&mut |part| all.push(part));
            }
        }
        all
    }

    /// Every effect on one key, at any depth.
    pub fn simple_effects(&self) -> impl Iterator<Item = &SimpleEffect> {
        self.effects().into_iter().filter_map(|effect| match &effect.kind {
            EffectKind::Simple(simple) => Some(simple),
            _ => None,
        })
    }

    /// Its questions about the past, with those in a `while` and those within each other.
    pub fn recalls(&self) -> Vec<&Recall> {
        let mut waiting = self.all_conditions();
        waiting.extend(self.simple_effects().flat_map(|effect| effect.guard.iter().flatten()));
        let mut recalls = Vec::new();
        while let Some(condition) = waiting.pop() {
            condition.walk(&mut |part| {
                if let Condition::Recall(recall) = part {
                    recalls.push(recall);
                    // `walk` goes into a `throughout` by itself.
                    if !matches!(recall.question, Question::Throughout(_)) {
                        waiting.extend(&recall.conditions);
                    }
                }
            });
        }
        recalls
    }

    /// Its conditions, and those with which its effects are computed.
    pub fn all_conditions(&self) -> Vec<&Condition> {
        let mut all: Vec<&Condition> = self.conditions.iter().collect();
        for effect in self.effects() {
            all.extend(&effect.steps);
            if let EffectKind::Pick(pick) = &effect.kind {
                all.extend(&pick.conditions);
            }
        }
        all
    }
}
