//! What a save says of each of today's tables.

use dec_program::{Definition, Hidden, Leaf, Memory, Role, RuleState, Table, TableId, Type};

use super::format::{Column, Kind, Part, Schema, Token, Variable, policy_code};
use super::path;
use crate::fault::Location;
use crate::rules::Rules;

/// The name and kind under which a table is saved, if it is. An inbox stands for its declared table.
pub(super) fn identity(rules: &Rules, id: TableId) -> Option<(&str, Kind)> {
    let table = &rules.program.tables[id];
    let kind = match (&table.hidden, &table.role) {
        (Some(hidden), _) => hidden_kind(rules, hidden)?,
        _ if table.name.is_empty() || table.inbox != id => return None,
        (_, Role::Stored { .. }) => Kind::Fluent,
        (_, Role::Given) if rules.program.agent.inputs.contains(&id) => Kind::InputFluent,
        (_, Role::Given) => Kind::Relation,
        _ if rules.program.tables[rules.tables[id].declared].role == Role::Event => Kind::Event,
        _ => return None,
    };
    Some((subject(rules, table).map_or("", |subject| &subject.name), kind))
}

pub(super) fn schema(rules: &Rules, id: TableId) -> Option<Schema> {
    let (name, kind) = identity(rules, id)?;
    let table = &rules.program.tables[id];
    let mut schema = Schema { name: name.to_owned(), kind, ..rows_of(rules, table) };
    match &table.hidden {
        Some(Hidden::Rule(state)) => {
            schema.rule_location = Location::of(&rules.program, state.source)?.to_string();
            schema.variables = table.variables.iter().map(|own| variable(rules, own)).collect();
        }
        _ => schema.arguments = subject(rules, table).map(argument_names),
    }
    Some(schema)
}

/// The rows of any table, as if it were a fluent.
pub(super) fn rows_of(rules: &Rules, table: &Table) -> Schema {
    Schema {
        name: table.name.clone(),
        kind: Kind::Fluent,
        arguments: Some(argument_names(table)),
        policy: policy_code(table.policy(), table.meeting()),
        rule_location: String::new(),
        variables: Vec::new(),
        columns: columns(rules, &table.all_leaves(&rules.program.sorts)),
        is_same_rule: false,
        has_gap: false,
    }
}

pub(super) fn argument_names(table: &Table) -> Vec<String> {
    table.arguments.iter().map(|argument| argument.name.clone().unwrap_or_default()).collect()
}

/// The declaration that a table is, or keeps something of.
fn subject<'a>(rules: &'a Rules, table: &'a Table) -> Option<&'a Table> {
    match table.hidden {
        None | Some(Hidden::Entities | Hidden::Loan) => Some(table),
        Some(Hidden::Released(of) | Hidden::Previous(of) | Hidden::Edge(of) | Hidden::Window(of, ..)) => {
            Some(&rules.program.tables[of])
        }
        Some(Hidden::Rule(RuleState { subject, .. }) | Hidden::Memory(Memory { subject, .. })) => {
            Some(&rules.program.tables[subject?])
        }
    }
}

fn hidden_kind(rules: &Rules, hidden: &Hidden) -> Option<Kind> {
    Some(match hidden {
        Hidden::Edge(_) | Hidden::Loan => return None,
        Hidden::Memory(memory) => {
            Kind::Memory { conditions: memory.conditions.iter().map(token).collect(), label: memory.label.clone() }
        }
        Hidden::Entities => Kind::Entities,
        Hidden::Released(_) => Kind::Released,
        Hidden::Previous(_) => Kind::Previous,
        Hidden::Window(_, window, own) => {
            Kind::Window { is_throughout: window.is_throughout, length: window.length, part: part(*own) }
        }
        Hidden::Rule(state) => Kind::Rule {
            rule: rules.program.sources[state.source].name,
            label: state.label.clone(),
            mark: state.mark.clone(),
            part: part(state.part),
        },
    })
}

fn token(token: &dec_program::Token) -> Token {
    match token.clone() {
        dec_program::Token::Text(text) => Token::Text(text),
        dec_program::Token::Declaration { name, arguments } => Token::Declaration { name, arguments },
        dec_program::Token::Variant { name, enums } => Token::Variant { name, enums },
        dec_program::Token::Key { position, ty, part_of } => Token::Key { position, ty, part_of },
        dec_program::Token::Local(number) => Token::Local(number),
        dec_program::Token::Mark(mark) => Token::Mark(mark),
    }
}

fn part(part: dec_program::Part) -> Part {
    match part {
        dec_program::Part::Rows => Part::Rows,
        dec_program::Part::Timers => Part::Timers,
        dec_program::Part::Ends => Part::Ends,
        dec_program::Part::Presence => Part::Presence,
        dec_program::Part::Probabilities => Part::Probabilities,
    }
}

fn variable(rules: &Rules, variable: &dec_program::Variable) -> Variable {
    let mut places = Vec::new();
    for (table, own) in &variable.places {
        let table = &rules.program.tables[*table];
        let root = path::root(own);
        let argument = root.parse().ok().and_then(|position: usize| table.arguments.get(position)?.name.as_deref());
        places.push((table.name.clone(), format!("{}{}", argument.unwrap_or(root), &own[root.len()..])));
    }
    places.sort();
    Variable { path: variable.path.clone(), places }
}

/// A column for each leaf, and after a list those of its items.
pub(super) fn columns(rules: &Rules, leaves: &[Leaf]) -> Vec<Column> {
    let mut all = Vec::new();
    for leaf in leaves {
        all.push(column(rules, leaf));
        if let Type::List(item) = &leaf.ty {
            all.extend(columns(rules, &rules.program.sorts.leaves(&format!("{}[]", leaf.path), item)));
        }
    }
    all
}

fn column(rules: &Rules, leaf: &Leaf) -> Column {
    let sorts = &rules.program.sorts;
    let mut column = Column {
        path: leaf.path.clone(),
        ty: sorts.type_name(&leaf.ty),
        variants: Vec::new(),
        new_variants: Vec::new(),
        range: None,
        layouts: Vec::new(),
        under: leaf.under.clone(),
        part_of: leaf.part_of.iter().map(|(path, sort)| (path.clone(), sorts.all[*sort].name.clone())).collect(),
    };
    if let Type::List(_) = leaf.ty {
        column.ty = "Vec".into();
    }
    let Type::Sort(sort) = leaf.ty else { return column };
    let own = (leaf.path.clone(), column.ty.clone());
    if !column.part_of.contains(&own) {
        column.part_of.push(own);
    }
    match &sorts.all[sort].definition {
        &Definition::Range(low, high) => {
            column.ty = "i32".into();
            column.range = Some([low, high]);
        }
        Definition::Enum(variants) => {
            column.ty = "enum".into();
            column.variants = variants.iter().map(|variant| variant.name.clone()).collect();
        }
        &Definition::Extern(position) => {
            column.ty = Column::extern_type(rules.is_boxed(dec_program::Scalar::Extern(position)));
            column.layouts = (rules.types[position].layouts)();
        }
        Definition::Struct(_) => {}
    }
    column
}
