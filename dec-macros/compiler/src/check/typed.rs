//! Rules once they are checked: names resolved, values flattened to columns, and sugar still in place.

#![expect(missing_docs, reason = "it is public only for the reference evaluator, by way of `checked`")]

use dec_program::search::Statement;
use dec_program::{Field, Fold, Num, SourceId, TableId, Type, Word};

use crate::logic::{Atom, Literal, Term, Var, extend, vars_of};
use crate::parse::ast::Action;
use crate::span::Span;

pub struct Rule {
    pub source: SourceId,
    pub span: Span,
    /// From its `#[name]`.
    pub name: Option<String>,
    pub conditions: Vec<Condition>,
    pub kind: RuleKind,
    /// The table of the search in which it stands.
    pub search: Option<TableId>,
    /// Whether it is a definition that gives way to every other value.
    pub is_default: bool,
}

pub enum RuleKind {
    Initially(Vec<Effect>),
    Definition(Atom),
    Law(Option<Timer>, Vec<Effect>),
    During(Trajectory),
    Requires(Atom),
    /// The rule's variables, and their columns.
    Never(Vec<Field>, Vec<Term>),
    /// A statement of a search, with its row. Only `choose` has offers, each a row and its conditions.
    Statement(Statement, Vec<Term>, Vec<(Atom, Vec<Condition>)>),
}

#[derive(Clone, Copy)]
pub enum Timer {
    At(Word),
    Every(Word),
}

pub struct Trajectory {
    pub fluent: Atom,
    pub negated: bool,
    /// What the effects mean by `elapsed` and by `now`.
    pub elapsed: Term,
    pub landing: Term,
    pub effects: Vec<Effect>,
}

/// In a list of conditions, each can run once those before it have.
#[derive(Clone)]
pub enum Condition {
    Plain(Literal),
    Tensed(Tense, Atom),
    Not(Vec<Condition>),
    /// The variables are those that every branch binds for later conditions.
    Or(Vec<Vec<Condition>>, Vec<Var>),
    Fold(Aggregation),
    Recall(Recall),
}

/// A question about the instants before this one.
#[derive(Clone)]
pub struct Recall {
    /// What saves know its memory by, together with `subject`.
    pub identity: u64,
    /// The fluent whose rows it remembers, if it is an `age`.
    pub subject: Option<TableId>,
    /// Otherwise, the types of the variables that it remembers.
    pub types: Vec<Type>,
    /// They are read at each instant, apart from the rule.
    pub conditions: Vec<Condition>,
    /// Their terms that are remembered, and the rule's terms that stand for those.
    pub own: Vec<Term>,
    pub key: Vec<Term>,
    pub question: Question,
}

#[derive(Clone, Copy)]
pub enum Question {
    Within(Word),
    Throughout(Word),
    /// For how many instants in a row they had held. The term takes that.
    Age(Term),
    /// If `found` is the constant `true`, it binds the key.
    Ago {
        found: Term,
        result: Term,
    },
    /// The sum of the sums of `amount` at each instant. Without one, each instant at which they held counts 1.
    Total {
        length: Word,
        amount: Option<Term>,
        num: Num,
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

#[derive(Clone)]
pub struct Aggregation {
    pub fold: Fold,
    pub conditions: Vec<Condition>,
    pub item: Vec<Term>,
    /// Whether there was any item.
    pub found: Term,
    pub result: Vec<Term>,
    /// For `believes`, which folds nothing: the variables of its conditions that stand for those in `item`.
    pub believed: Option<Vec<Term>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tense {
    Starts,
    Stops,
    Within(Word),
    Throughout(Word),
}

pub struct Effect {
    /// Computes its terms. Here an expression with no value is a fault.
    pub then: Vec<Condition>,
    pub kind: EffectKind,
}

pub enum EffectKind {
    Simple(SimpleEffect),
    /// The term is the position of the branch drawn.
    OneOf(Term, Vec<Vec<Effect>>),
    Pick(Pick),
    /// The effects, for each binding that the steps before them give. Those end in an `Each`.
    Each(Vec<Effect>),
    Forget(Forget),
}

pub struct Forget {
    /// The position of the entity's extern type.
    pub ty: usize,
    pub entity: Term,
    pub delay: Term,
}

pub struct SimpleEffect {
    pub action: Action,
    pub table: TableId,
    pub key: Vec<Term>,
    /// Empty unless the action takes a value.
    pub value: Vec<Term>,
    pub delay: Term,
    pub guard: Option<Vec<Condition>>,
    /// What follows `for`.
    pub length: Option<Term>,
    pub span: Span,
    /// A hash of how its target and value are written.
    pub text: u64,
}

pub struct Pick {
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
                inner.iter().for_each(|condition| condition.walk(visit))
            }
            Condition::Or(branches, _) => branches.iter().flatten().for_each(|condition| condition.walk(visit)),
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
    conditions.into_iter().for_each(|condition| condition.walk(&mut |part| tables.extend(part.reads())));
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
    conditions.iter().for_each(|condition| condition.walk(&mut visit));
    vars
}

impl Effect {
    /// Visits it and every effect within it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Effect)) {
        visit(self);
        match &self.kind {
            EffectKind::Simple(_) | EffectKind::Forget(_) => {}
            EffectKind::OneOf(_, branches) => branches.iter().flatten().for_each(|effect| effect.walk(visit)),
            EffectKind::Pick(Pick { effects, .. }) | EffectKind::Each(effects) => {
                effects.iter().for_each(|effect| effect.walk(visit))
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
            effects.iter().for_each(|effect| effect.walk(&mut |part| all.push(part)));
        }
        all
    }

    pub fn simple_effects(&self) -> impl Iterator<Item = &SimpleEffect> {
        self.effects()
            .into_iter()
            .filter_map(|effect| if let EffectKind::Simple(simple) = &effect.kind { Some(simple) } else { None })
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
            all.extend(&effect.then);
            if let EffectKind::Pick(pick) = &effect.kind {
                all.extend(&pick.conditions);
            }
        }
        all
    }
}
