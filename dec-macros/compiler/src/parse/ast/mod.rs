//! The syntax tree. It has what was written, with no name resolved and no type known.

mod predicate_kind;
mod walk;

use std::rc::Rc;

use dec_program::{Comparison, Math, Num};

pub use predicate_kind::PredicateKind;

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
        lent: Vec<LentArgument>,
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

/// A `&Name` among the arguments of an `extern fn`.
pub(crate) struct LentArgument {
    /// Its position among all the arguments.
    pub position: usize,
    pub name: Name,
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
    /// `head = value if ..`.
    Definition {
        head: Expr,
        value: Option<Expr>,
        is_default: bool,
    },
    Law(Trigger, Vec<Effect>),
    /// The rule's conditions are those of `from`.
    During(Expr, Vec<Effect>),
    /// `Event requires ..`, with the event.
    Requires(Expr),
    Never,
    /// This and those below stand only in a search.
    Choose(Choose),
    Goal,
    Invariant,
    Cost(Cost),
}

/// `choose initially least..most { offers }`.
pub(crate) struct Choose {
    pub initially: bool,
    pub least: Option<Expr>,
    pub most: Option<UpperBound>,
    /// Whether `least` is also the most.
    pub exact: bool,
    pub offers: Vec<Offer>,
}

/// The end of a range: `..limit` or `..=limit`.
pub(crate) struct UpperBound {
    pub limit: Expr,
    pub is_inclusive: bool,
}

/// One thing that a search may choose: `target = value if conditions`.
pub(crate) struct Offer {
    pub target: Expr,
    pub value: Option<Expr>,
    pub conditions: Vec<Expr>,
}

/// `minimize` or `maximize`.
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
    OneOf(Vec<WeightedBranch>),
    Pick(Box<Pick>),
    Senses(Box<Senses>),
    Forget { entity: Expr, delay: Option<Expr> },
}

/// One `weight => effects` of a `one_of`.
pub(crate) struct WeightedBranch {
    pub weight: Expr,
    pub effects: Vec<Effect>,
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

/// `senses subject as event with accuracies`.
pub(crate) struct Senses {
    pub subject: Expr,
    /// Without its last argument, which is the value sensed.
    pub event: Expr,
    pub accuracies: Option<Expr>,
}

/// An effect on one fluent or event, such as `Speed += 2 for 60`.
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
    /// The length of the longest path down from it. The parser keeps it within a limit, so that a pass may recurse.
    pub depth: usize,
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
    /// The receiver, the name and the arguments.
    Method(Box<Expr>, Name, Vec<Expr>),
    /// `sum { value: conditions }` and the like.
    Aggregate(Aggregate, Option<Box<Expr>>, Vec<Expr>),
    /// `let pattern = value`, as a condition.
    Let(Box<Expr>, Box<Expr>),
    /// `pattern in source`.
    In(Box<Expr>, Box<Expr>),
    Range {
        low: Box<Expr>,
        high: Box<Expr>,
        inclusive: bool,
    },
    /// `within(length) condition`, or the same with `throughout`.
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
    /// A case with no pattern matches any subject.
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

/// `name` or `prefix::name`.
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
