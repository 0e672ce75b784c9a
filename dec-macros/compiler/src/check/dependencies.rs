//! Orders declarations so that each comes after those that it uses, and reports cycles among them.

use std::collections::HashMap;

use petgraph::graph::{DiGraph, NodeIndex};

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::parse::ast::{self, DeclarationKind, ExprKind};

/// Positions of the declarations, each after the types, constants and functions that it uses. Those in a cycle are
/// reported and left out.
pub(super) fn dependency_order(declarations: &[&ast::Declaration], diagnostics: &mut Diagnostics) -> Vec<usize> {
    let graph = graph_of_uses(declarations);
    let mut order = Vec::new();
    // The components come in reverse topological order, so what is used comes before its user.
    for mut component in petgraph::algo::kosaraju_scc(&graph) {
        if component.len() == 1 && !graph.contains_edge(component[0], component[0]) {
            order.push(component[0].index());
        } else {
            component.sort();
            diagnostics.push(cycle_error(&component, declarations));
        }
    }
    order
}

/// A node's index is the position of its declaration, and an edge leads to what that uses.
fn graph_of_uses(declarations: &[&ast::Declaration]) -> DiGraph<(), ()> {
    let mut graph = DiGraph::new();
    let mut nodes: HashMap<&str, NodeIndex> = HashMap::new();
    for declaration in declarations {
        let earlier = nodes.insert(&declaration.name.text, graph.add_node(()));
        debug_assert!(earlier.is_none(), "a name that is declared twice has been refused");
    }
    for (position, declaration) in declarations.iter().enumerate() {
        for name in uses(declaration) {
            if let Some(&used) = nodes.get(name) {
                graph.add_edge(NodeIndex::new(position), used, ());
            }
        }
    }
    graph
}

fn cycle_error(cycle: &[NodeIndex], declarations: &[&ast::Declaration]) -> Diagnostic {
    let first = declarations[cycle[0].index()];
    let mut error = Diagnostic::error(first.name.span, format!("`{}` is defined in terms of itself", first.name.text));
    if let Some(other) = cycle.get(1) {
        error = error.detail(format!("the cycle passes through `{}`", declarations[other.index()].name.text));
    }
    match first.kind {
        DeclarationKind::Const(..) => error,
        DeclarationKind::Fn { .. } => error.help("a function cannot be recursive, but a `relation` can"),
        _ => error.help("link values by an id and a relation, or use an `extern type`"),
    }
}

/// The names that must have their meanings before this declaration can be checked. Some may not be declared at all.
fn uses(declaration: &ast::Declaration) -> Vec<&str> {
    match &declaration.kind {
        // Every type is declared before any function, so only the calls matter.
        DeclarationKind::Fn { body, .. } => called_in(body),
        DeclarationKind::Union(members) => members.iter().map(|member| member.text.as_str()).collect(),
        DeclarationKind::Const(ty, value) => named_in(vec![ty], Some(value)),
        DeclarationKind::Range(range) => named_in(Vec::new(), Some(range)),
        DeclarationKind::Alias(ty) => named_in(vec![ty], None),
        DeclarationKind::Struct(fields) => named_in(fields.iter().map(|field| &field.ty).collect(), None),
        DeclarationKind::Enum(variants) => {
            let fields = variants.iter().flat_map(|variant| &variant.fields);
            named_in(fields.map(|field| &field.ty).collect(), None)
        }
        _ => Vec::new(),
    }
}

fn called_in(body: &ast::Expr) -> Vec<&str> {
    let mut called = Vec::new();
    body.walk(&mut |part| {
        if let ExprKind::Named(path, ast::Arguments::Positional(_)) = &part.kind {
            called.push(path.name.text.as_str());
        }
        true
    });
    called
}

/// The names of the types and constants that are written in `types` and in `value`.
fn named_in<'a>(mut types: Vec<&'a ast::TypeName>, value: Option<&'a ast::Expr>) -> Vec<&'a str> {
    let mut names = Vec::new();
    if let Some(value) = value {
        value.walk(&mut |part| {
            match &part.kind {
                ExprKind::Named(path, _) => names.push(path.prefix.as_ref().unwrap_or(&path.name).text.as_str()),
                ExprKind::Cast(_, ty) => types.push(ty),
                _ => {}
            }
            true
        });
    }
    while let Some(ty) = types.pop() {
        if let Some(name) = &ty.name
            && ty.arguments.is_empty()
        {
            names.push(name.text.as_str());
        }
        types.extend(&ty.arguments);
    }
    names
}
