//! The syntax tree.

use std::rc::Rc;

use dec_program::{Comparison, Math, Num};

use crate::span::Span;

/// A name as it was written, without any `r#`.
#[derive(Clone, Debug)]
pub struct Name {
    /// Its text.
    pub text: String,
    /// Its token.
    pub span: Span,
}

/// `#[name ..]`.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// Its first word.
    pub name: Name,
    /// All that stands between the square brackets.
    pub span: Span,
    /// The items of `name(a, b)`.
    pub items: Vec<Name>,
    /// The string of `name = ".."`.
    pub string: Option<String>,
}

/// `pub mod name;`.
#[derive(Clone, Debug)]
pub struct Header {
    /// Attributes of the module.
    pub attributes: Vec<Attribute>,
    /// `pub` or `pub(..)`.
    pub visibility: Option<Span>,
    /// The module's name.
    pub name: Name,
}

#[derive(Default)]
pub(crate) struct Domain {
    pub header: Option<Header>,
    pub declarations: Vec<Declaration>,
    pub rules: Vec<Rule>,
    /// The tokens of each item, whether it parsed or not.
    pub extents: Vec<Span>,
    /// An include could not be read, so an unknown name may well be declared there.
    pub incomplete: bool,
}

pub(crate) struct Declaration {
    pub attributes: Vec<Attribute>,
    pub name: Name,
    pub kind: DeclarationKind,
}

pub(crate) enum DeclarationKind {
    Const(TypeName, Expr),
    Struct(Vec<Field>),
    Enum(Vec<Variant>),
    Range(Expr),
    Alias(TypeName),
    ExternType(Span),
    Union(Vec<Name>),
    /// One name of a `use glam::..`.
    Vector,
    ExternConst(TypeName, Span),
    ExternRef(Span),
    ExternFn {
        /// Those that rules pass.
        arguments: Vec<Field>,
        /// Each `&Name`, with its position among all the arguments.
        lent: Vec<(usize, Name)>,
        result: TypeName,
        path: Span,
    },
    Fn {
        arguments: Vec<Field>,
        result: TypeName,
        /// Shared, because each call checks it again.
        body: Rc<Expr>,
    },
    Predicate {
        kind: PredicateKind,
        arguments: Vec<Field>,
        value: Option<TypeName>,
    },
    /// It did not parse. Its name is kept so that its uses raise no further errors.
    Broken,
}

/// The kinds of fluent, relation and event. A search counts too, as the table of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is named for its keywords")]
pub enum PredicateKind {
    Fluent,
    KineticFluent,
    MomentaryFluent,
    DerivedFluent,
    InputFluent,
    Relation,
    InputEvent,
    Event,
    OutputEvent,
    SensedEvent,
    Search,
    InputOutputEvent,
}

impl PredicateKind {
    pub(crate) const NAMED: [(PredicateKind, &'static str); 12] = [
        (PredicateKind::Fluent, "fluent"),
        (PredicateKind::KineticFluent, "kinetic fluent"),
        (PredicateKind::MomentaryFluent, "momentary fluent"),
        (PredicateKind::DerivedFluent, "derived fluent"),
        (PredicateKind::InputFluent, "input fluent"),
        (PredicateKind::Relation, "relation"),
        (PredicateKind::InputEvent, "input event"),
        (PredicateKind::Event, "event"),
        (PredicateKind::OutputEvent, "output event"),
        (PredicateKind::SensedEvent, "sensed event"),
        (PredicateKind::Search, "search"),
        (PredicateKind::InputOutputEvent, "input output event"),
    ];

    /// The keywords that declare it.
    pub fn keywords(self) -> &'static str {
        PredicateKind::NAMED[self as usize].1
    }

    /// `a fluent`, `an event`.
    pub(crate) fn described(self) -> String {
        let keywords = self.keywords();
        format!("{} {keywords}", if keywords.starts_with(['i', 'e', 'o']) { "an" } else { "a" })
    }

    /// Whether it is an event of any kind.
    pub fn is_event(self) -> bool {
        use PredicateKind::{Event, OutputEvent, SensedEvent};
        self.is_sent() || matches!(self, Event | OutputEvent | SensedEvent)
    }

    /// Whether it is an event that the game can send.
    pub fn is_sent(self) -> bool {
        matches!(self, PredicateKind::InputEvent | PredicateKind::InputOutputEvent)
    }

    /// Whether effects can make it hold.
    pub fn is_stored(self) -> bool {
        matches!(self, PredicateKind::Fluent | PredicateKind::KineticFluent | PredicateKind::MomentaryFluent)
    }

    /// Whether it has a handler.
    pub fn is_reported(self) -> bool {
        use PredicateKind::{DerivedFluent, Fluent, InputOutputEvent, MomentaryFluent, OutputEvent, SensedEvent};
        matches!(self, Fluent | MomentaryFluent | DerivedFluent | OutputEvent | InputOutputEvent | SensedEvent)
    }
}

pub(crate) struct Field {
    pub attributes: Vec<Attribute>,
    pub name: Option<Name>,
    pub ty: TypeName,
}

pub(crate) struct Variant {
    pub attributes: Vec<Attribute>,
    pub name: Name,
    pub fields: Vec<Field>,
}

/// `Name<arguments>`, or a tuple if it has no name.
pub(crate) struct TypeName {
    pub name: Option<Name>,
    pub arguments: Vec<TypeName>,
    pub span: Span,
}

pub(crate) struct Rule {
    pub attributes: Vec<Attribute>,
    pub span: Span,
    pub conditions: Vec<Expr>,
    pub kind: RuleKind,
    /// The search in which it stands.
    pub search: Option<Name>,
}

pub(crate) enum RuleKind {
    Initially(Vec<Effect>),
    Definition {
        head: Expr,
        value: Option<Expr>,
        is_default: bool,
    },
    Law(Trigger, Vec<Effect>),
    /// The rule's conditions are those of `from`.
    During(Expr, Vec<Effect>),
    Requires(Expr),
    Never,
    Choose(Choose),
    Goal,
    Invariant,
    Cost(Cost),
}

pub(crate) struct Choose {
    pub initially: bool,
    pub least: Option<Expr>,
    /// With whether it is inclusive.
    pub most: Option<(Expr, bool)>,
    /// Whether `least` is also the most.
    pub exact: bool,
    pub offers: Vec<Offer>,
}

pub(crate) struct Offer {
    pub target: Expr,
    pub value: Option<Expr>,
    pub conditions: Vec<Expr>,
}

impl Offer {
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.target).chain(&self.value).chain(&self.conditions)
    }
}

pub(crate) struct Cost {
    pub maximize: bool,
    pub finally: bool,
    pub value: Expr,
    pub priority: Option<Expr>,
}

pub(crate) enum Trigger {
    On(Expr),
    Starts(Expr),
    Stops(Expr),
    At(Expr),
    Every(Expr),
    When,
}

pub(crate) struct Effect {
    pub span: Span,
    pub kind: EffectKind,
}

pub(crate) enum EffectKind {
    Simple(Box<SimpleEffect>),
    OneOf(Vec<(Expr, Vec<Effect>)>),
    Pick(Box<Pick>),
    Senses(Box<Senses>),
    Forget { entity: Expr, delay: Option<Expr> },
}

/// A `pick` or an `assign`.
pub(crate) struct Pick {
    /// The `3` of `pick 3`.
    pub count: Option<Expr>,
    pub weight: Option<Expr>,
    /// For an `assign`, what it uses no value of twice.
    pub parts: Vec<Expr>,
    pub score: Option<Expr>,
    pub conditions: Vec<Expr>,
    pub effects: Vec<Effect>,
}

impl Pick {
    /// Those that see the variables of its conditions, without those of its effects.
    pub fn inner_expressions(&self) -> impl Iterator<Item = &Expr> {
        self.conditions.iter().chain(&self.weight).chain(&self.parts).chain(&self.score)
    }
}

pub(crate) struct Senses {
    pub subject: Expr,
    /// Without its last argument, which is the value sensed.
    pub event: Expr,
    pub accuracies: Option<Expr>,
}

pub(crate) struct SimpleEffect {
    pub action: Action,
    pub target: Expr,
    pub value: Option<Expr>,
    pub delay: Option<Expr>,
    /// The conditions of `while`.
    pub guard: Option<Expr>,
    /// What follows `for`.
    pub length: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Action {
    Initiates,
    Terminates,
    Releases,
    Happens,
    Assign,
    Add,
    Subtract,
}

impl Action {
    /// Whether it is `+=` or `-=`.
    pub fn adds(self) -> bool {
        matches!(self, Action::Add | Action::Subtract)
    }
}

/// An expression, a pattern or a condition: which one depends on where it stands.
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// The length of the longest path down from it.
    pub depth: usize,
}

pub(crate) enum ExprKind {
    Literal(Literal),
    Wildcard,
    Now,
    /// A name, perhaps with arguments.
    Named(Path, Arguments),
    /// Round brackets: with one item a grouping, with more a tuple or several conditions.
    Round(Vec<Expr>),
    /// The only item in round brackets, if a comma follows it. As a value that is a tuple.
    OneTuple(Box<Expr>),
    List(Vec<Expr>),
    /// Some items of a list: `..xs`, `rest @ ..` or `..`.
    Rest(Option<Box<Expr>>),
    /// `xs[i]`, or with a [`ExprKind::Between`] a slice.
    Index(Box<Expr>, Box<Expr>),
    Format(Vec<Piece>),
    Random(Box<Expr>),
    Age(Box<Expr>),
    Ago(Box<Expr>),
    /// `times`, `sum within` or `count within`: a length, and the aggregate that is added up over it.
    AddedUp(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    Negative(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Cast(Box<Expr>, TypeName),
    Field(Box<Expr>, Name),
    Method(Box<Expr>, Name, Vec<Expr>),
    Aggregate(Aggregate, Option<Box<Expr>>, Vec<Expr>),
    Let(Box<Expr>, Box<Expr>),
    In(Box<Expr>, Box<Expr>),
    Range {
        low: Box<Expr>,
        high: Box<Expr>,
        inclusive: bool,
    },
    Window(Window, Box<Expr>, Box<Expr>),
    /// A `match`, an `if let` or a `matches!` with its subject, or a plain `if` with none.
    Cases(Option<Box<Expr>>, Vec<Case>),
    /// The condition of an `if` or a guard, as a `bool`. A variable that only it has is its own.
    Test(Box<Expr>),
    Block(Vec<Local>, Box<Expr>),
    /// `a | b`. It stands only in the pattern of a [`Case`] or a [`Local`], as do the next two.
    Either(Vec<Expr>),
    /// A range, which may lack one end.
    Between {
        low: Option<Box<Expr>>,
        high: Option<Box<Expr>>,
        inclusive: bool,
    },
    /// `name @ pattern`.
    Whole(Name, Box<Expr>),
}

/// A part of a `format!`.
pub(crate) enum Piece {
    Text(String),
    /// A value, and what follows the `:` in its braces.
    Value(Rc<Expr>, String),
}

/// An arm of a `match`, or a branch of an `if`.
pub(crate) struct Case {
    /// Nothing matches anything.
    pub pattern: Option<Expr>,
    pub guard: Option<Expr>,
    pub value: Expr,
}

/// A `let` in a block.
pub(crate) struct Local {
    pub pattern: Expr,
    pub ty: Option<TypeName>,
    pub value: Expr,
}

pub(crate) struct Path {
    pub prefix: Option<Name>,
    pub name: Name,
}

pub(crate) enum Arguments {
    None,
    Positional(Vec<Expr>),
    /// `base` follows the `..` of `Pos { x: 0, ..base }`.
    Named {
        fields: Box<[(Name, Expr)]>,
        rest: bool,
        base: Option<Box<Expr>>,
    },
}

pub(crate) enum Literal {
    Integer(i128, Option<Num>),
    /// Kept as digits, so that an `f32` is rounded once.
    Float(String, Option<Num>),
    Bool(bool),
    Char(char),
    Text(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Math(Math),
    Compare(Comparison),
    And,
    Or,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aggregate {
    Count,
    Sum,
    Min,
    Max,
    Believes,
    Collect,
    Product,
    /// 1 if there is any binding. Only `times` has it.
    Any,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Window {
    Within,
    Throughout,
}

impl ExprKind {
    pub fn children(&self) -> Vec<&Expr> {
        match self {
            ExprKind::Literal(_) | ExprKind::Wildcard | ExprKind::Now | ExprKind::Named(_, Arguments::None) => {
                Vec::new()
            }
            ExprKind::OneTuple(item) | ExprKind::Test(item) | ExprKind::Whole(_, item) => vec![item],
            ExprKind::Named(_, Arguments::Positional(items)) | ExprKind::Round(items) | ExprKind::List(items) => {
                items.iter().collect()
            }
            ExprKind::Named(_, Arguments::Named { fields, base, .. }) => {
                fields.iter().map(|(_, value)| value).chain(base.as_deref()).collect()
            }
            ExprKind::Cases(subject, cases) => {
                let parts = cases.iter().flat_map(|case| case.pattern.iter().chain(&case.guard).chain([&case.value]));
                subject.as_deref().into_iter().chain(parts).collect()
            }
            ExprKind::Block(locals, value) => {
                locals.iter().flat_map(|local| [&local.pattern, &local.value]).chain([&**value]).collect()
            }
            ExprKind::Random(item) | ExprKind::Age(item) | ExprKind::Ago(item) => vec![item],
            ExprKind::Rest(items) => Vec::from_iter(items.as_deref()),
            ExprKind::Format(pieces) => Vec::from_iter(pieces.iter().filter_map(|piece| match piece {
                Piece::Value(value, _) => Some(&**value),
                Piece::Text(_) => None,
            })),
            ExprKind::Either(patterns) => patterns.iter().collect(),
            ExprKind::Between { low, high, .. } => low.as_deref().into_iter().chain(high.as_deref()).collect(),
            ExprKind::Not(inner) | ExprKind::Negative(inner) | ExprKind::Cast(inner, _) | ExprKind::Field(inner, _) => {
                vec![inner]
            }
            ExprKind::Binary(_, a, b)
            | ExprKind::Let(a, b)
            | ExprKind::In(a, b)
            | ExprKind::Index(a, b)
            | ExprKind::AddedUp(a, b)
            | ExprKind::Range { low: a, high: b, .. }
            | ExprKind::Window(_, a, b) => vec![a, b],
            ExprKind::Method(receiver, _, arguments) => std::iter::once(&**receiver).chain(arguments).collect(),
            ExprKind::Aggregate(_, value, conditions) => value.as_deref().into_iter().chain(conditions).collect(),
        }
    }
}

impl Expr {
    /// Without the brackets that only group it.
    pub fn bare(&self) -> &Expr {
        match &self.kind {
            ExprKind::Round(items) if items.len() == 1 => items[0].bare(),
            _ => self,
        }
    }

    /// What gives a block its value, or else the whole.
    pub fn last_of_block(&self) -> &Expr {
        match &self.kind {
            ExprKind::Block(_, value) => value.last_of_block(),
            _ => self,
        }
    }

    /// The name, if that is all that it is.
    pub fn lone_name(&self) -> Option<&Name> {
        match &self.bare().kind {
            ExprKind::Named(Path { prefix: None, name }, Arguments::None) => Some(name),
            _ => None,
        }
    }

    /// Whether it, or any part of it, passes the test.
    pub fn has(&self, test: impl Fn(&ExprKind) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |part| {
            found |= test(&part.kind);
            !found
        });
        found
    }

    /// Visits it and its parts; `visit` says whether to go on into the parts.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr) -> bool) {
        if visit(self) {
            self.kind.children().into_iter().for_each(|child| child.walk(visit));
        }
    }
}

impl Effect {
    /// Its expressions, and those of the effects within it if `nested` is set.
    pub fn expressions(&self, nested: bool) -> Vec<&Expr> {
        match &self.kind {
            EffectKind::Simple(effect) => std::iter::once(&effect.target)
                .chain(&effect.value)
                .chain(&effect.delay)
                .chain(&effect.length)
                .chain(effect.guard.as_ref().filter(|_| nested))
                .collect(),
            EffectKind::OneOf(branches) => branches
                .iter()
                .flat_map(|(weight, effects)| {
                    std::iter::once(weight).chain(effects.iter().flat_map(move |effect| effect.expressions(nested)))
                })
                .collect(),
            EffectKind::Pick(pick) if nested => {
                let of_effects = pick.effects.iter().flat_map(|effect| effect.expressions(true));
                pick.count.iter().chain(pick.inner_expressions()).chain(of_effects).collect()
            }
            EffectKind::Pick(pick) => pick.count.iter().collect(),
            EffectKind::Forget { entity, delay } => std::iter::once(entity).chain(delay).collect(),
            EffectKind::Senses(senses) => {
                [&senses.subject, &senses.event].into_iter().chain(&senses.accuracies).collect()
            }
        }
    }
}

impl Rule {
    pub fn effects(&self) -> &[Effect] {
        match &self.kind {
            RuleKind::Initially(effects) | RuleKind::Law(_, effects) | RuleKind::During(_, effects) => effects,
            _ => &[],
        }
    }

    /// Its expressions. Unless `nested`, those in `pick`, `while` and offers, which have scopes of their own,
    /// are left out.
    pub fn expressions(&self, nested: bool) -> Vec<&Expr> {
        let opening = match &self.kind {
            RuleKind::Definition { head, value, .. } => std::iter::once(head).chain(value).collect(),
            RuleKind::Law(Trigger::On(expr) | Trigger::Starts(expr) | Trigger::Stops(expr), _)
            | RuleKind::Requires(expr) => vec![expr],
            RuleKind::Cost(cost) => vec![&cost.value],
            RuleKind::Choose(choose) => {
                let offers = choose.offers.iter().filter(|_| nested).flat_map(Offer::expressions);
                choose.least.iter().chain(choose.most.as_ref().map(|(most, _)| most)).chain(offers).collect()
            }
            RuleKind::During(expr, _) => vec![if let ExprKind::Not(inner) = &expr.kind { &**inner } else { expr }],
            _ => Vec::new(),
        };
        opening
            .into_iter()
            .chain(&self.conditions)
            .chain(self.effects().iter().flat_map(|effect| effect.expressions(nested)))
            .collect()
    }
}
