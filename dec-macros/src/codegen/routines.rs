//! Rust for the plans of a domain, for optimised builds. See [`dec_plan::routine`].
//!
//! Each action of a routine becomes one statement, which calls into the engine. Nothing here knows what a rule means.
//! A statement encloses those that follow it, so a join is a nest of loops. A routine that looks up one record by a word
//! of its trigger, and tests that the row is there, comes out as:
//!
//! ```text
//! for &trigger in rows {
//!     let record_0 = table_0.at(trigger, 2);
//!     let record_1 = table_1.find([record_0.word(1)], 3);
//!     out.give_if(record_1.holds(1 << 0), [record_0.word(1)]);
//! }
//! ```

use std::fmt::Debug;

use dec_plan::routine::{Action, Chosen, Condition, Formula, List, Position, RecordId, Routine, Row, Value, choose};
use dec_program::{Comparison, Num, Program};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};

/// The module `__routines`, whose `ALL` the engine is given. In a dev build it is empty.
pub(super) fn module(program: Option<&Program>) -> TokenStream {
    let mut functions = Vec::new();
    let mut entries = Vec::new();
    if let Some(program) = program {
        for (position, chosen) in choose(program.clone()).iter().enumerate() {
            let line = program.sources.get(chosen.source).map_or(0, |source| source.line);
            let name = format_ident!("line_{line}_plan_{position}");
            functions.push(function(&name, chosen));
            entries.push((chosen.routine.fingerprint(), name));
        }
    }
    entries.sort_by_key(|&(fingerprint, _)| fingerprint);
    let entries = entries.iter().map(|(fingerprint, name)| quote!((#fingerprint, #name)));
    quote! {
        #[cfg(not(debug_assertions))]
        #[doc(hidden)]
        mod __routines {
            use ::dec_runtime::__private::generated::*;

            pub(super) static ALL: Routines = &[#(#entries),*];

            #(#functions)*
        }

        #[cfg(debug_assertions)]
        #[doc(hidden)]
        mod __routines {
            pub(super) static ALL: ::dec_runtime::__private::generated::Routines = &[];
        }
    }
}

fn function(name: &Ident, Chosen { routine, arguments, lines, .. }: &Chosen) -> TokenStream {
    let tables = (0..arguments.tables.len()).map(|position| {
        let name = numbered("table", position as Position);
        let position = Literal::usize_unsuffixed(position);
        quote!(let #name = scope.table(#position);)
    });
    let indexes = (0..arguments.indexes.len()).map(|position| {
        let name = numbered("index", position as Position);
        let position = Literal::usize_unsuffixed(position);
        quote!(let #name = scope.index(#position);)
    });
    let constants = (0..arguments.constants.len() as Position).map(|position| numbered("constant", position));
    let trigger = open(routine, RecordId::TRIGGER, quote!(trigger));
    let body = actions(routine, &routine.actions);
    // The lines have the user's text, so they stay out of doc comments, where rustdoc would read it as Markdown.
    let steps = lines.join("\n");
    quote! {
        fn #name(scope: &Scope<'_>, rows: &[RowId], out: &mut Bindings) -> Option<()> {
            const _: &str = #steps;
            #(#tables)*
            #(#indexes)*
            let [#(#constants),*] = scope.constants()?;
            for &trigger in rows {
                #trigger
                #body
            }
            Some(())
        }
    }
}

/// These actions, and then the outputs.
///
/// Quick tests that follow each other share one branch, and those at the end need none. Which rows pass is often as good
/// as random, and a wrong guess costs the processor more than all of them.
fn actions(routine: &Routine, actions: &[Action]) -> TokenStream {
    let tests: Vec<TokenStream> = actions.iter().map_while(quick_test).collect();
    let passed = if tests.is_empty() { quote!(true) } else { quote!(#(#tests)&*) };
    let Some((action, later)) = actions[tests.len()..].split_first() else {
        let values = routine.outputs.iter().map(value);
        return quote!(out.give_if(#passed, [#(#values),*]););
    };
    let rest = statement(routine, action, self::actions(routine, later));
    if tests.is_empty() { rest } else { quote!(if #passed { #rest }) }
}

/// The action as a test, if it is one that looks at no further rows.
fn quick_test(action: &Action) -> Option<TokenStream> {
    let quick = |own: &Condition| (!matches!(own, Condition::Any { .. })).then(|| condition(own));
    match action {
        Action::Require(own) => quick(own),
        Action::Forbid(conditions) => {
            let conditions: Vec<TokenStream> = conditions.iter().map(quick).collect::<Option<_>>()?;
            Some(quote!(!(#(#conditions)&*)))
        }
        _ => None,
    }
}

/// One action, with what follows it.
fn statement(routine: &Routine, action: &Action, rest: TokenStream) -> TokenStream {
    match action {
        Action::Find { record, key } => {
            let name = numbered("record", *record);
            let table = numbered("table", *record);
            let length = unsuffixed(routine.records[*record].length);
            let key = key.iter().map(value);
            quote!(let #name = #table.find([#(#key),*], #length); #rest)
        }
        Action::Each { record, list } => {
            let open = open(routine, *record, quote!(row));
            let header = match list {
                List::Indexed { index, key } => {
                    let index = numbered("index", *index);
                    let key = key.iter().map(value);
                    quote!(&row in out.each(#index.rows([#(#key),*]))?)
                }
                List::All { table } => {
                    let table = numbered("table", *table);
                    quote!(row in out.every(#table)?)
                }
            };
            quote!(for #header { #open #rest })
        }
        Action::Range { local, low, high } => {
            let name = numbered("local", *local);
            let [low, high] = [low, high].map(value);
            quote!(for #name in out.range(#low, #high)? { #rest })
        }
        Action::Let { local, formula: own, is_strict } => {
            let name = numbered("local", *local);
            let own = formula(own);
            if *is_strict {
                quote!(let #name = #own?; #rest)
            } else {
                quote!(let Some(#name) = #own else { continue }; #rest)
            }
        }
        Action::Now { local } => {
            let name = numbered("local", *local);
            quote!(let #name = out.now(scope); #rest)
        }
        Action::Require(own) => {
            let own = condition(own);
            quote!(if !#own { continue; } #rest)
        }
        Action::Forbid(conditions) => {
            let conditions = conditions.iter().map(condition);
            quote!(if #(#conditions)&&* { continue; } #rest)
        }
    }
}

/// Names the record in the slot `row`.
fn open(routine: &Routine, record: RecordId, row: TokenStream) -> TokenStream {
    let name = numbered("record", record);
    let table = numbered("table", record);
    let length = unsuffixed(routine.records[record].length);
    quote!(let #name = #table.at(#row, #length);)
}

fn condition(condition: &Condition) -> TokenStream {
    match condition {
        Condition::Compare(comparison, a, b) => {
            let comparison = comparison_path(*comparison);
            let [a, b] = [a, b].map(value);
            quote!(passes(#a, #comparison, #b))
        }
        Condition::Visible(row) => on_row(*row, quote!(holds)),
        Condition::NotTrigger { record } => {
            let record = numbered("record", *record);
            quote!((#record.row != trigger))
        }
        Condition::Any { list, skips_trigger } => {
            let skipped = if *skips_trigger { quote!(Some(trigger)) } else { quote!(None) };
            match list {
                List::Indexed { index, key } => {
                    let index = numbered("index", *index);
                    let key = key.iter().map(value);
                    quote!(#index.any([#(#key),*], #skipped))
                }
                List::All { table } => {
                    let table = numbered("table", *table);
                    quote!(#table.any(#skipped))
                }
            }
        }
    }
}

fn value(value: &Value) -> TokenStream {
    let word = |record: RecordId, offset: Position| {
        let record = numbered("record", record);
        let offset = unsuffixed(offset);
        quote!(#record.word(#offset))
    };
    match *value {
        Value::Zero => quote!(0),
        Value::Constant(position) => numbered("constant", position),
        Value::Local(position) => numbered("local", position),
        Value::Word { record, offset } => word(record, offset),
        Value::Slot { record } => {
            let record = numbered("record", record);
            quote!(#record.slot())
        }
        Value::Found(row) => on_row(row, quote!(found)),
        Value::WordOrZero { row, offset } => {
            let found = on_row(row, quote!(found));
            let word = word(row.record, offset);
            quote!(#found * #word)
        }
    }
}

fn formula(own: &Formula) -> TokenStream {
    match own {
        Formula::Value(own) => {
            let own = value(own);
            quote!(Some(#own))
        }
        Formula::Math(math, num, operands) => {
            let math = variant(math);
            let num = num_path(*num);
            let [a, b] = operands.each_ref().map(formula);
            quote!(math(Math::#math, #num, #a, #b))
        }
        Formula::Cast(from, to, operand) => {
            let [from, to] = [*from, *to].map(num_path);
            let operand = formula(operand);
            quote!(cast(#from, #to, #operand))
        }
        Formula::Compare(comparison, sides) => {
            let comparison = comparison_path(*comparison);
            let [a, b] = sides.each_ref().map(formula);
            quote!(compare(#a, #comparison, #b))
        }
        Formula::Not(test) => {
            let test = formula(test);
            quote!(not(#test))
        }
        Formula::Holds(test) => {
            let test = formula(test);
            quote!(holds(#test))
        }
        Formula::All(tests) => {
            tests.iter().map(formula).rfold(quote!(Some(1)), |rest, test| quote!(select(#test, #rest, Some(0))))
        }
        Formula::Any(tests) => {
            tests.iter().map(formula).rfold(quote!(Some(0)), |rest, test| quote!(select(#test, Some(1), #rest)))
        }
        Formula::Select(operands) => {
            let [test, then, otherwise] = operands.each_ref().map(formula);
            quote!(select(#test, #then, #otherwise))
        }
        Formula::Fail => quote!(NO_VALUE),
    }
}

/// Calls a method of the row's record with the row's bit.
fn on_row(Row { record, bit }: Row, method: TokenStream) -> TokenStream {
    let record = numbered("record", record);
    let shift = unsuffixed(bit.trailing_zeros());
    quote!(#record.#method(1 << #shift))
}

fn comparison_path(comparison: Comparison) -> TokenStream {
    let name = variant(comparison);
    quote!(Comparison::#name)
}

fn num_path(num: Num) -> TokenStream {
    let name = variant(num);
    quote!(Num::#name)
}

/// The name of a variant that has no fields.
fn variant(value: impl Debug) -> Ident {
    Ident::new(&format!("{value:?}"), Span::call_site())
}

fn numbered(name: &str, position: impl Into<Position>) -> TokenStream {
    let name = format_ident!("{name}_{}", position.into());
    quote!(#name)
}

fn unsuffixed(number: u32) -> Literal {
    Literal::u32_unsuffixed(number)
}
