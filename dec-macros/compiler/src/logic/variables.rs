//! The variables of the core. Each holds one column of a value.

use std::rc::Rc;

use dec_program::{Definition, Leaf, Scalar, Sorts, Type};

use super::{Term, Var};

/// A [`Var`] is a position here. Rules that come from one source rule share variables.
#[derive(Clone, Default)]
pub(crate) struct Variables {
    /// The user's name, or an empty one, and the kind of column.
    all: Vec<(String, Scalar, Option<Part>)>,
}

/// The leaves of the value that a variable is part of, and its position among them.
type Part = (Rc<[Leaf]>, usize);

impl Variables {
    /// The name of the flags with which `unwrap_or` covers a key. They follow from the other variables of their rule.
    pub const COVERED: &str = "__covered";

    /// Those of the variables that can tell two bindings apart.
    pub fn telling(&self, mut vars: Vec<Var>) -> Vec<Var> {
        vars.retain(|&var| self.name(var) != Variables::COVERED);
        vars
    }

    pub fn add(&mut self, name: &str, kind: Scalar) -> Term {
        self.all.push((name.to_owned(), kind, None));
        Term::Var(self.all.len() as Var - 1)
    }

    pub fn add_all(&mut self, name: &str, kinds: &[Scalar]) -> Vec<Term> {
        kinds.iter().map(|&kind| self.add(name, kind)).collect()
    }

    /// Notes that the variables among `terms` from `first` on are the columns of one value.
    pub fn describe(&mut self, terms: &[Term], first: usize, leaves: Vec<Leaf>) {
        let leaves: Rc<[Leaf]> = leaves.into();
        for (position, var) in terms
            .iter()
            .enumerate()
            .filter_map(|(position, term)| Some((position, term.var()? as usize)))
            .filter(|&(_, var)| var >= first)
        {
            self.all[var].2 = Some((leaves.clone(), position));
        }
    }

    /// The columns of a table that keeps these terms. Each value goes by its variable's name, or else by its order.
    pub fn leaves(&self, terms: &[Term], sorts: &Sorts) -> Vec<Leaf> {
        let mut values: Vec<(&str, Option<&Rc<[Leaf]>>)> = Vec::new();
        let leaf = |term: &Term| {
            let (name, part) = term.var().map_or(("", None), |var| (self.name(var), self.all[var as usize].2.as_ref()));
            let is_same =
                |(_, leaves): &(_, Option<&Rc<[Leaf]>>)| leaves.zip(part).is_some_and(|(a, (b, _))| Rc::ptr_eq(a, b));
            let value = values.iter().position(is_same).unwrap_or_else(|| {
                values.push((name, part.map(|(leaves, _)| leaves)));
                values.len() - 1
            });
            let alone = || Leaf::alone("", type_of(self.kind(*term), sorts));
            let earlier = values[..value].iter().filter(|(other, _)| *other == name).count();
            part.map_or_else(alone, |(leaves, position)| leaves[*position].clone()).within(&format!("{name}#{earlier}"))
        };
        terms.iter().map(leaf).collect()
    }

    pub fn name(&self, var: Var) -> &str {
        &self.all[var as usize].0
    }

    /// The column as the user would write it, such as `p.x`. It is empty if the user has not named it.
    pub fn spelling(&self, var: Var) -> String {
        match &self.all[var as usize] {
            (name, ..) if name.is_empty() || name == Variables::COVERED => String::new(),
            (name, _, Some((leaves, position))) => format!("{name}{}", leaves[*position].path),
            (name, ..) => name.clone(),
        }
    }

    /// A new variable of the same name and kind.
    pub fn copy(&mut self, var: Var) -> Term {
        self.all.push(self.all[var as usize].clone());
        Term::Var(self.all.len() as Var - 1)
    }

    pub fn kind(&self, term: Term) -> Scalar {
        match term {
            Term::Var(var) => self.all[var as usize].1,
            Term::Const(_, kind) => kind,
            Term::Any => Scalar::Bool,
        }
    }

    pub fn kinds(&self, terms: &[Term]) -> Vec<Scalar> {
        terms.iter().map(|&term| self.kind(term)).collect()
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.all.truncate(length);
    }
}

fn type_of(kind: Scalar, sorts: &Sorts) -> Type {
    match kind {
        Scalar::Num(num) => Type::Num(num),
        Scalar::Bool => Type::Bool,
        Scalar::Char => Type::Char,
        Scalar::Tag(sort) => Type::Sort(sort),
        Scalar::Text => Type::Text,
        // A list that only tells bindings apart. Its items are never read again.
        Scalar::List => Type::List(Type::Tuple(Vec::new()).into()),
        Scalar::Extern(own) => {
            let is_own =
                |sort: &dec_program::Sort| matches!(sort.definition, Definition::Extern(position) if position == own);
            Type::Sort(sorts.all.iter().position(is_own).unwrap_or(0))
        }
    }
}
