//! A checked domain, with the game's side of its extern items.

use dec_compiler::Files;
use dec_compiler::checked::{Checked, Declaration, Recall, Rule, RuleKind, check_text};
use dec_compiler::interface::PredicateKind;
use dec_program::{
    ByFunction, BySort, Definition, ExternTypeId, FunctionId, Num, Scalar, Sort, TableId, Type, Variant, Word,
};

use crate::fact::Fact;
use crate::value::Value;

/// An extern function. It takes the columns of its arguments, and gives those of its result, or `None` for a panic.
pub type ExternFunction = fn(&[Value]) -> Option<Vec<Value>>;

/// An extern type, which must be a tuple struct of the same name.
pub struct ExternType {
    /// Its name.
    pub name: &'static str,
    /// The types of its fields.
    pub fields: Vec<Type>,
}

/// The extern items that a domain may declare, by name.
#[derive(Default)]
pub struct Externs {
    /// The types.
    pub types: Vec<ExternType>,
    /// The functions.
    pub functions: Vec<(&'static str, ExternFunction)>,
}

/// Rules that are ready to run.
pub struct Domain {
    checked: Checked,
    types: Vec<ExternType>,
    /// In the order of their declarations.
    functions: ByFunction<ExternFunction>,
}

impl Domain {
    /// Reads a domain. It should be one that the compiler accepts: the checker alone does not look for cycles.
    ///
    /// # Errors
    /// If the checker refuses it, or `externs` lacks one of its functions.
    pub fn new(text: &str, files: &dyn Files, externs: Externs) -> Result<Domain, String> {
        let checked = check_text("rules.dec", text, files).map_err(|error| error.message)?;
        let mut functions = ByFunction::new();
        for name in &checked.functions {
            let found = externs.functions.iter().find(|(known, _)| known == name);
            functions.push(found.ok_or_else(|| format!("there is no extern function `{name}`"))?.1);
        }
        Ok(Domain { checked, types: externs.types, functions })
    }

    /// Each rule with its line.
    pub(crate) fn rules(&self) -> impl Iterator<Item = (u32, &Rule)> + Clone {
        let outside_searches = self.checked.rules.iter().filter(|(_, rule)| rule.search.is_none());
        outside_searches.map(|(line, rule)| (*line, rule))
    }

    pub(crate) fn recalls(&self) -> impl Iterator<Item = &Recall> {
        self.rules().flat_map(|(_, rule)| rule.recalls())
    }

    /// The past has the bindings of each under a table of its own, which follows those that are declared.
    pub(crate) fn table_of(&self, recall: &Recall) -> TableId {
        let position = self.recalls().position(|own| std::ptr::eq(own, recall)).expect("it is in a rule");
        TableId::new(self.declarations().len() + position)
    }

    pub(crate) fn has_default(&self, table: TableId) -> bool {
        self.rules()
            .any(|(_, rule)| rule.is_default && matches!(&rule.kind, RuleKind::Definition(head) if head.table == table))
    }

    /// The fluents, relations and events.
    pub fn declarations(&self) -> &[Declaration] {
        &self.checked.declarations
    }

    /// One of them.
    pub fn declaration(&self, table: TableId) -> &Declaration {
        &self.checked.declarations[table.index()]
    }

    /// The one with this name.
    ///
    /// # Errors
    /// If there is none.
    pub fn table(&self, name: &str) -> Result<TableId, String> {
        let declaration = self.declarations().iter().find(|declaration| declaration.name == name);
        declaration.map(|declaration| declaration.predicate.table).ok_or_else(|| format!("`{name}` is not declared"))
    }

    pub(crate) fn kind(&self, table: TableId) -> PredicateKind {
        self.declaration(table).predicate.kind
    }

    pub(crate) fn is_event(&self, table: TableId) -> bool {
        self.kind(table).is_event()
    }

    pub(crate) fn is_counted(&self, table: TableId) -> bool {
        self.declaration(table).predicate.counted
    }

    pub(crate) fn is_forgotten_in_lists(&self, ty: ExternTypeId) -> bool {
        self.checked.forgotten_in_lists.contains(&ty)
    }

    /// The name of an extern type.
    pub(crate) fn extern_name(&self, ty: ExternTypeId) -> &str {
        let is_it = |sort: &&Sort| matches!(sort.definition, Definition::Extern(own) if own == ty);
        &self.sorts().iter().find(is_it).expect("each extern type is a sort").name
    }

    /// The type of each column of a value.
    pub(crate) fn column_types(&self, ty: &Type) -> Vec<Type> {
        self.checked.sorts.leaves("", ty).into_iter().map(|leaf| leaf.ty).collect()
    }

    /// Whether it is a relation of fixed facts.
    pub(crate) fn is_fixed(&self, table: TableId) -> bool {
        self.kind(table) == PredicateKind::Relation && !self.declaration(table).predicate.computed
    }

    pub(crate) fn has_value(&self, table: TableId) -> bool {
        self.declaration(table).predicate.value.is_some()
    }

    /// The types of a table's arguments, and then that of its value.
    pub(crate) fn types(&self, table: TableId) -> impl Iterator<Item = &Type> {
        let predicate = &self.declaration(table).predicate;
        predicate.arguments.iter().map(|field| &field.ty).chain(&predicate.value)
    }

    /// The fact without its value.
    pub fn key(&self, fact: &Fact) -> Fact {
        Fact { table: fact.table, row: fact.row[..self.declaration(fact.table).key_width].into() }
    }

    pub(crate) fn sorts(&self) -> &BySort<Sort> {
        &self.checked.sorts.all
    }

    /// What the columns of a type hold. This layout is the checker's, and the typed tree is written in it.
    pub(crate) fn columns(&self, ty: &Type) -> Vec<Scalar> {
        self.checked.sorts.columns([ty])
    }

    /// Gives each type its own columns, for as long as there are any.
    pub(crate) fn split<'t, 'v>(
        &self,
        types: impl IntoIterator<Item = &'t Type>,
        mut columns: &'v [Value],
    ) -> Vec<(&'t Type, &'v [Value])> {
        let own = |ty| Some((ty, columns.split_off(..self.checked.sorts.width(ty))?));
        types.into_iter().map_while(own).collect()
    }

    /// The variant of an enum's value, and the columns from its payload on.
    pub(crate) fn variant<'t, 'v>(&self, variants: &'t [Variant], columns: &'v [Value]) -> (&'t Variant, &'v [Value]) {
        let tag = columns[0].as_integer() as usize;
        (&variants[tag], &columns[self.checked.sorts.payload_start(variants, tag)..])
    }

    pub(crate) fn extern_type(&self, name: &str) -> &ExternType {
        self.types.iter().find(|ty| ty.name == name).unwrap_or_else(|| panic!("there is no extern type `{name}`"))
    }

    pub(crate) fn function(&self, id: FunctionId) -> ExternFunction {
        self.functions[id]
    }

    /// The number type of a fluent's value, and its limits if it is a range type.
    pub(crate) fn number_type(&self, table: TableId) -> (Num, Option<(Word, Word)>) {
        match self.declaration(table).predicate.value {
            Some(Type::Num(num)) => (num, None),
            Some(Type::Sort(sort)) if let Definition::Range(low, high) = self.sorts()[sort].definition => {
                (Num::I32, Some((low, high)))
            }
            _ => panic!("the value of `{}` is not a number", self.declaration(table).name),
        }
    }

    /// The value of a constant in the typed tree, which writes each as a word that sorts as the value does.
    pub(crate) fn constant(&self, word: Word, kind: Scalar) -> Value {
        match kind {
            Scalar::Num(Num::U64 | Num::Usize) => Value::Wide(word.cast_unsigned() ^ (1 << 63)),
            Scalar::Num(Num::F32 | Num::F64) => {
                let bits = if word < 0 { word ^ i64::MAX } else { word };
                Value::float(f64::from_bits(bits.cast_unsigned()))
            }
            Scalar::Num(_) | Scalar::Bool | Scalar::Char | Scalar::Tag(_) => Value::Int(word),
            Scalar::Text => Value::Text(self.checked.texts.get(&word).map_or("", String::as_str).into()),
            Scalar::List => Value::List([].into()),
            Scalar::Extern(_) => Value::Extern("", [].into()),
        }
    }

    /// What stands in a column that is not in use, such as the payload of `None`.
    pub(crate) fn padding(&self, kind: Scalar) -> Value {
        self.constant(0, kind)
    }

    pub(crate) fn variable_kind(&self, var: u32) -> Scalar {
        self.checked.variables[var as usize]
    }
}
