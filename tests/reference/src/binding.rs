//! The values of a rule's variables.

use dec_compiler::checked::{Atom, Term};

use crate::domain::Domain;
use crate::fact::Fact;
use crate::forget::Gone;
use crate::value::{Row, Value};

/// Variables with their values, in the order in which conditions bound them.
///
/// Besides the rule's own variables and each `_`, it has the checker's temporaries. Those follow from the others, so
/// two bindings of one list of conditions differ just when the manual says that they do.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Binding(Vec<(u32, Value)>);

impl Binding {
    pub fn variable(&self, var: u32) -> Option<&Value> {
        self.0.iter().find(|(own, _)| *own == var).map(|(_, value)| value)
    }

    /// The value of a term, unless it is `_` or a variable that has none yet.
    pub fn known(&self, term: Term, domain: &Domain) -> Option<Value> {
        match term {
            Term::Var(var) => self.variable(var).cloned(),
            Term::Const(word, kind) => Some(domain.constant(word, kind)),
            Term::Any => None,
        }
    }

    pub fn value(&self, term: Term, domain: &Domain) -> Value {
        self.known(term, domain).expect("the checker puts a variable's uses after its binding")
    }

    pub fn row(&self, terms: &[Term], domain: &Domain) -> Row {
        terms.iter().map(|&term| self.value(term, domain)).collect()
    }

    pub fn fact(&self, atom: &Atom, domain: &Domain) -> Fact {
        Fact { table: atom.table, row: self.row(&atom.terms, domain) }
    }

    /// Gives each term its value. There is no such binding if a term already has another.
    pub fn matching(&self, terms: &[Term], values: &[Value], domain: &Domain) -> Option<Binding> {
        let mut binding = self.clone();
        for (&term, value) in terms.iter().zip(values) {
            binding = binding.with(term, value.clone(), domain)?;
        }
        Some(binding)
    }

    /// [`Binding::matching`] for one term.
    pub fn with(mut self, term: Term, value: Value, domain: &Domain) -> Option<Binding> {
        match (self.known(term, domain), term) {
            (Some(known), _) if known != value => return None,
            (None, Term::Var(var)) => self.0.push((var, value)),
            _ => {}
        }
        Some(self)
    }

    /// The variables that have the entity.
    pub fn holders(&self, gone: Gone<'_>) -> impl Iterator<Item = u32> {
        self.0.iter().filter(move |(_, own)| gone.is_in(std::slice::from_ref(own))).map(|(var, _)| *var)
    }
}
