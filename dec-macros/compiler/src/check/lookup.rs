//! Reads a fluent as a value. The table in [`super::scope`] says what happens where it has none.

use dec_program::{Scalar, Type, Undefined};

use super::code::true_or_undefined;
use super::names::AtomSyntax;
use super::pattern::Mode;
use super::scope::{Checker, Optional, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::{Atom, Literal, Term};

impl Checker<'_> {
    pub(super) fn fluent_value(&mut self, atom: AtomSyntax<'_>) -> Outcome<Value> {
        let declared = self.declared(atom.table);
        let Some(ty) = &declared.predicate.value else {
            let problem = format!("`{}` has no value: it holds or it does not", atom.name.text);
            let help = format!("use it as a condition of its own, `{0}` or `!{0}`", declared.name.text);
            return self.fail(Diagnostic::error(atom.name.span, problem).help(help));
        };
        if self.is_covering && (self.strict || !self.binds_through_key(atom)?) {
            return self.covered_fluent(atom, ty);
        }
        if self.strict {
            let optional = self.optional_fluent(atom, ty)?;
            return Ok(self.require_found(optional));
        }
        let value = self.temporaries("", ty);
        let holds = |checker: &mut Self, key: &Vec<Term>| {
            checker.emit(Literal::Holds(Atom::new(atom.table, [&key[..], &value].concat())))
        };
        self.matching(|checker, mode| checker.key(atom, mode), holds)?;
        Ok(Value::of_terms(ty, &value))
    }

    /// The value of a fluent, or zeros if it has none.
    pub(super) fn optional_fluent(&mut self, atom: AtomSyntax<'_>, ty: &Type) -> Outcome<Optional> {
        self.look_up(atom, ty, "found")
    }

    /// The same, with a name for the variable that says whether it was found.
    pub(super) fn look_up(&mut self, atom: AtomSyntax<'_>, ty: &Type, flag_name: &str) -> Outcome<Optional> {
        let key = self.key(atom, &mut Mode::Exact)?;
        let found = self.pools.variables.add(flag_name, Scalar::Bool);
        let value = self.temporaries("", ty);
        self.emit(Literal::Maybe(Atom::new(atom.table, [&key[..], &value].concat()), found, key.len()));
        Ok(Optional { found, value: Value::of_terms(ty, &value) })
    }

    /// Gives the value, and lets what follows run only where it is there.
    pub(super) fn require_found(&mut self, Optional { found, value }: Optional) -> Value {
        if found == Term::TRUE {
            return value;
        }
        if self.is_covering {
            self.covered.push(found);
        } else if self.strict {
            self.emit(Literal::test(true_or_undefined(found.expr(), Undefined::Unset)));
        } else {
            self.emit(Literal::test(found.expr()));
        }
        value
    }
}
