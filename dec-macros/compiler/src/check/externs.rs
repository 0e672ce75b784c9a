//! The game's functions, constants and lent values.
//!
//! A macro cannot see the value of an `extern const`. So that is a relation with one row, which a function gives when
//! the world is built. An `extern ref` is an input fluent whose value is a box, to which the runtime attaches what is
//! lent.

use dec_program::{Field, FunctionId, Num, Scalar, TableId, Type, hash_text};

use super::Checked;
use super::declarations::{Declarations, DeclaredFunction, ExternConstant, Meaning};
use super::scope::{Checker, Optional, Outcome, Value};
use super::typed::{Condition, Rule, RuleKind};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::interface::{Function, ItemKind, LentArgument};
use crate::logic::{Atom, Literal, Term, Variables};
use crate::parse::ast::{self, Arguments, Name, TypeName};
use crate::span::Span;

impl Declarations {
    /// Gives the function its id, whatever it had, and adds it to the list.
    pub(super) fn add_function(
        &mut self,
        name: &Name,
        mut function: Function,
    ) -> Result<(Meaning, Function), Diagnostic> {
        function.id = self.functions.next_key();
        let types: Vec<&Type> = function.arguments.iter().map(|field| &field.ty).chain([&function.result]).collect();
        self.within_limits(&types, name.span)?;
        let is_broken = types.iter().any(|ty| self.is_unknown(ty));
        self.functions.push(DeclaredFunction { name: name.text.clone(), signature: function.clone() });
        Ok((if is_broken { Meaning::Broken } else { Meaning::Function(function.id) }, function))
    }

    /// Resolves each `&Name` among the arguments of an `extern fn` to its table. Each keeps its position.
    pub(super) fn lent_arguments(&self, written: &[ast::LentArgument]) -> Result<Vec<LentArgument>, Diagnostic> {
        let resolve = |ast::LentArgument { position, name }: &ast::LentArgument| match self.meanings.get(&name.text) {
            Some(&Meaning::Lent(table)) => Ok(LentArgument { position: *position, table }),
            _ => Err(Diagnostic::error(name.span, format!("`{}` is no `extern ref`, so it takes no `&`", name.text))
                .help(format!(
                    "rules own their values; for a large one of the game's, declare `extern ref {0} = crate::{0};`",
                    name.text
                ))),
        };
        written.iter().map(resolve).collect()
    }

    /// Gives the table of an `extern ref` its one column, which is a box.
    pub(super) fn add_lent(&mut self, declaration: &ast::Declaration, path: Span) -> ItemKind {
        let Some(&Meaning::Lent(table)) = self.meanings.get(&declaration.name.text) else { return ItemKind::Broken };
        self.give_value(table, Type::List(Type::Num(Num::U64).into()));
        ItemKind::ExternRef(table, path)
    }

    pub(super) fn add_extern_constant(
        &mut self,
        name: &Name,
        ty: &TypeName,
        path: Span,
        diagnostics: &mut Diagnostics,
    ) -> Result<ItemKind, Diagnostic> {
        let Some(&Meaning::Predicate(table)) = self.meanings.get(&name.text) else { return Ok(ItemKind::Broken) };
        let result = self.resolve(ty, diagnostics);
        let function = Function { id: FunctionId::default(), arguments: Vec::new(), lent: Vec::new(), result, path };
        let (meaning, function) = self.add_function(name, function)?;
        if let Meaning::Broken = meaning {
            self.meanings.insert(name.text.clone(), meaning);
        }
        self.give_value(table, function.result.clone());
        self.constants.push(ExternConstant { table, function: function.id });
        Ok(ItemKind::ExternConst(function))
    }

    fn give_value(&mut self, table: TableId, ty: Type) {
        self.predicates[table].columns = self.columns(&ty);
        self.predicates[table].predicate.value = Some(ty);
    }
}

/// Adds the rule of each `extern const`.
pub(super) fn define_constants(checked: &mut Checked) {
    for &ExternConstant { table, function } in &checked.declarations.constants {
        let declared = &checked.declarations.predicates[table];
        let results = checked.pools.variables.add_all("", &declared.columns);
        let call = Literal::Call { function, arguments: Vec::new(), results: results.clone() };
        checked.salts.push(hash_text(&declared.name.text));
        checked.rules.push(Rule {
            source: checked.spans.push_and_get_key(declared.name.span),
            span: declared.name.span,
            name: None,
            conditions: vec![Condition::Plain(call)],
            kind: RuleKind::Definition(Atom::new(table, results)),
            search: None,
            is_default: false,
        });
    }
}

impl Checker<'_> {
    /// Calls an extern function. Its arguments and its result must keep to their range types.
    pub(super) fn call(&mut self, function: FunctionId, name: &Name, written: &Arguments) -> Outcome<Value> {
        let declared = &self.declarations.functions[function].signature;
        let written = self.arguments(name, &declared.arguments, written, false)?;
        let values = self.field_values(name, &written, &declared.arguments)?;
        let own: Vec<Term> = values.into_iter().flat_map(|value| self.terms(value)).collect();
        let mut rest = own.as_slice();
        for Field { ty, .. } in &declared.arguments {
            rest = self.keep_in_range(ty, rest);
        }
        // The boxes of what is lent come first, wherever the declaration has them.
        let mut arguments: Vec<Term> = declared.lent.iter().map(|argument| self.lent(argument.table)).collect();
        arguments.extend(own);
        let results = self.temporaries("", &declared.result);
        self.emit(Literal::Call { function, arguments, results: results.clone() });
        self.keep_in_range(&declared.result, &results);
        Ok(Value::of_terms(&declared.result, &results))
    }

    /// Reads the box of an `extern ref`. The call has no value without one.
    fn lent(&mut self, table: TableId) -> Term {
        let loan = self.pools.variables.add(Variables::COVERED, Scalar::List);
        if self.strict || self.is_covering {
            let found = self.pools.variables.add(Variables::COVERED, Scalar::Bool);
            self.emit(Literal::Maybe(Atom::new(table, [loan]), found, 0));
            self.require_found(Optional { found, value: Value::of_terms(&Type::Bool, &[found]) });
        } else {
            self.emit(Literal::Holds(Atom::new(table, [loan])));
        }
        loan
    }
}
