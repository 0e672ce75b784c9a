//! The state of writing one rule: which variables are bound, and what there is to choose from.
//!
//! The other files of this folder add a method for each part of the grammar. Each gives text that has the right types
//! and uses only bound variables. None looks for cycles: `Domain::random` drops the rules that the compiler refuses.

use fastrand::Rng;

use super::predicate::{Kind, Predicate};
use super::types::Type;

pub(super) struct Author<'a> {
    pub rng: &'a mut Rng,
    pub predicates: &'a [Predicate],
    /// The type of which a large world has hundreds of values. Rules mostly join on it, so that they stay affordable.
    pub crowd: Option<Type>,
    /// The variables in scope, and expressions that can stand where a variable does.
    pub bound: Vec<(String, Type)>,
    /// Whether the rule may call `fresh()`.
    pub is_law: bool,
    names: usize,
}

impl<'a> Author<'a> {
    pub fn new(rng: &'a mut Rng, predicates: &'a [Predicate], crowd: Option<Type>) -> Author<'a> {
        Author { rng, predicates, crowd, bound: Vec::new(), is_law: false, names: 0 }
    }

    pub fn begin_rule(&mut self, is_law: bool) {
        self.bound.clear();
        self.is_law = is_law;
        self.names = 0;
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    pub fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub fn find(&mut self, is_wanted: impl Fn(&Predicate) -> bool) -> Option<&'a Predicate> {
        let wanted: Vec<&Predicate> = self.predicates.iter().filter(|predicate| is_wanted(predicate)).collect();
        self.rng.choice(wanted)
    }

    /// For kinds that every domain has.
    pub fn of_kind(&mut self, is_wanted: impl Fn(Kind) -> bool) -> &'a Predicate {
        self.find(|predicate| is_wanted(predicate.kind)).expect("every domain has such a declaration")
    }

    /// One of the types that the domain's declarations use.
    pub fn declared_type(&mut self) -> Type {
        let predicate = self.of_kind(|_| true);
        let types: Vec<Type> = predicate.arguments.iter().copied().chain(predicate.value).collect();
        self.rng.choice(types).unwrap_or(Type::Int)
    }

    /// The type of a variable in scope, if there is one.
    pub fn bound_type(&mut self) -> Type {
        self.rng.choice(&self.bound).map_or(Type::Int, |(_, ty)| *ty)
    }

    pub fn variable(&mut self, ty: Type) -> Option<String> {
        // Each of these is an `i32`. One that goes where a `Small` is wanted may be out of its range.
        let takes_any_int = ty == Type::Int || (ty == Type::Small && self.chance(15));
        let fits = |own: Type| own == ty || (takes_any_int && matches!(own, Type::Int | Type::Small | Type::Cell));
        let names: Vec<&String> = self.bound.iter().filter(|(_, own)| fits(*own)).map(|(name, _)| name).collect();
        self.rng.choice(names).cloned()
    }

    /// A new variable.
    pub fn bind(&mut self, ty: Type) -> String {
        self.names += 1;
        let name = format!("v{}", self.names);
        self.bound.push((name.clone(), ty));
        name
    }

    /// Writes something whose variables end with it.
    pub fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.bound.len();
        let written = write(self);
        self.bound.truncate(outer);
        written
    }

    /// A variable, or else a constant.
    pub fn simple(&mut self, ty: Type) -> String {
        let percent = if self.crowd == Some(ty) { 97 } else { 85 };
        match self.variable(ty) {
            Some(variable) if self.chance(percent) => variable,
            _ => ty.constant(self.rng),
        }
    }
}
