//! What `forget` takes away.

use dec_program::{Definition, Type};

use crate::domain::Domain;
use crate::fact::Fact;
use crate::value::{Row, Value};

/// An entity that is being forgotten.
#[derive(Clone, Copy)]
pub(crate) struct Gone<'a> {
    domain: &'a Domain,
    entity: &'a Value,
    /// Whether its type has `#[forget_in_lists]`.
    reaches_lists: bool,
}

impl<'a> Gone<'a> {
    pub fn new(domain: &'a Domain, entity: &'a Value) -> Gone<'a> {
        let Value::Extern(name, _) = entity else { panic!("{entity:?} is not of an extern type") };
        let sort = domain.sorts().iter().find(|sort| sort.name == *name).expect("its type is declared");
        let reaches_lists = matches!(sort.definition, Definition::Extern(ty) if domain.is_forgotten_in_lists(ty));
        Gone { domain, entity, reaches_lists }
    }

    /// Whether one of these columns has the entity.
    pub fn is_in(self, columns: &[Value]) -> bool {
        columns.iter().any(|column| match column {
            Value::List(items) => self.reaches_lists && self.is_in(items),
            _ => column == self.entity,
        })
    }

    /// What is left of a row of a fluent or of an event.
    pub fn spares(self, fact: &Fact) -> Option<Fact> {
        let key = self.domain.key(fact);
        let value = self.spares_value(&key, &fact.row[key.row.len()..])?;
        (!self.is_in(&key.row)).then(|| key.with_value(&value))
    }

    /// "A list in a fluent's value loses the items that have the entity."
    pub fn spares_value(self, key: &Fact, value: &[Value]) -> Option<Row> {
        match &self.domain.declaration(key.table).predicate.value {
            Some(ty) if !value.is_empty() => self.without(ty, value),
            _ => Some(value.into()),
        }
    }

    /// The columns of a value, with shorter lists. Nothing if it has the entity outside any list.
    fn without(self, ty: &Type, columns: &[Value]) -> Option<Row> {
        let mut kept = Vec::new();
        for (ty, column) in self.domain.column_types(ty).iter().zip(columns) {
            kept.push(match (ty, column) {
                (Type::List(item), Value::List(items)) if self.reaches_lists => {
                    let items = items.chunks(self.domain.columns(item).len());
                    Value::List(items.filter_map(|own| self.without(item, own)).collect::<Vec<_>>().concat().into())
                }
                _ if column == self.entity => return None,
                _ => column.clone(),
            });
        }
        Some(kept.into())
    }
}
