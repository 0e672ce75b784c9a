//! The variables of the core. Each holds one column of a value.

use std::rc::Rc;

use dec_program::{Definition, Leaf, Scalar, Sorts, Type};

use super::{Term, Var};

/// A [`Var`] is a position here. Rules that come from one source rule share variables.
#[derive(Clone, Default)]
pub(crate) struct Variables {
    all: Vec<Variable>,
}

#[derive(Clone)]
struct Variable {
    /// The user's name, or an empty one.
    name: String,
    kind: Scalar,
    part: Option<Part>,
}

/// The place of a variable in a value of several columns.
#[derive(Clone)]
struct Part {
    /// The columns of the whole value. All the variables of one value share this allocation, and no others do.
    leaves: Rc<[Leaf]>,
    position: usize,
}

impl Part {
    fn leaf(&self) -> &Leaf {
        &self.leaves[self.position]
    }
}

/// One of the values whose columns a table keeps.
struct Value<'a> {
    name: &'a str,
    part: Option<&'a Part>,
}

impl Value<'_> {
    fn is_same_as(&self, other: &Value<'_>) -> bool {
        self.part.zip(other.part).is_some_and(|(a, b)| Rc::ptr_eq(&a.leaves, &b.leaves))
    }
}

impl Variables {
    /// The name of the flags with which `unwrap_or` covers a key. They follow from the other variables of their rule.
    pub const COVERED: &str = "__covered";

    /// Those of the variables that can tell two bindings apart.
    pub fn distinguishing(&self, mut vars: Vec<Var>) -> Vec<Var> {
        vars.retain(|&var| self.name(var) != Variables::COVERED);
        vars
    }

    pub fn add(&mut self, name: &str, kind: Scalar) -> Term {
        self.push(Variable { name: name.to_owned(), kind, part: None })
    }

    pub fn add_all(&mut self, name: &str, kinds: &[Scalar]) -> Vec<Term> {
        kinds.iter().map(|&kind| self.add(name, kind)).collect()
    }

    /// A new variable of the same name and kind.
    pub fn copy(&mut self, var: Var) -> Term {
        self.push(self.get(var).clone())
    }

    fn push(&mut self, variable: Variable) -> Term {
        self.all.push(variable);
        Term::Var(self.all.len() as Var - 1)
    }

    fn get(&self, var: Var) -> &Variable {
        &self.all[var as usize]
    }

    /// Notes that `terms` are the columns of one value. Variables that are numbered below `first` stay as they are.
    pub fn describe(&mut self, terms: &[Term], first: usize, leaves: Vec<Leaf>) {
        let leaves: Rc<[Leaf]> = leaves.into();
        for (position, term) in terms.iter().enumerate() {
            if let Term::Var(var) = *term
                && var as usize >= first
            {
                self.all[var as usize].part = Some(Part { leaves: leaves.clone(), position });
            }
        }
    }

    /// The columns of a table that keeps these terms. Each value goes by its variable's name, and by how many values
    /// of that name come before it, as in `p#0`. Saves know the columns by these paths.
    pub fn leaves(&self, terms: &[Term], sorts: &Sorts) -> Vec<Leaf> {
        let mut values: Vec<Value<'_>> = Vec::new();
        let mut leaves = Vec::new();
        for &term in terms {
            let variable = term.var().map(|var| self.get(var));
            let name = variable.map_or("", |variable| &variable.name);
            let part = variable.and_then(|variable| variable.part.as_ref());
            let value = Value { name, part };
            let position = values.iter().position(|known| known.is_same_as(&value)).unwrap_or(values.len());
            if position == values.len() {
                values.push(value);
            }
            let earlier = values[..position].iter().filter(|other| other.name == name).count();
            let leaf = match part {
                Some(part) => part.leaf().clone(),
                None => Leaf::alone("", type_of(self.kind(term), sorts)),
            };
            leaves.push(leaf.within(&format!("{name}#{earlier}")));
        }
        leaves
    }

    pub fn name(&self, var: Var) -> &str {
        &self.get(var).name
    }

    /// The column as the user would write it, such as `p.x`. It is empty if the user has not named it.
    pub fn spelling(&self, var: Var) -> String {
        let Variable { name, part, .. } = self.get(var);
        if name.is_empty() || name == Variables::COVERED {
            return String::new();
        }
        match part {
            Some(part) => format!("{name}{}", part.leaf().path),
            None => name.clone(),
        }
    }

    pub fn kind(&self, term: Term) -> Scalar {
        match term {
            Term::Var(var) => self.get(var).kind,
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
            let is_own = |sort: &dec_program::Sort| matches!(sort.definition, Definition::Extern(id) if id == own);
            Type::Sort(sorts.all.position(is_own).unwrap_or_default())
        }
    }
}
