//! Imports run one way between the top-level modules of each crate.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

const CRATES: [&str; 5] = ["dec-program", "dec-plan", "dec-macros", "dec-macros/compiler", "dec-runtime"];

/// The runtime from the bottom. A module may import only from the layers before its own.
const RUNTIME_LAYERS: &[&[&str]] = &[
    &["value", "fault"],
    &["table"],
    &["generated"],
    &["rules"],
    &["store"],
    &["agenda", "inputs"],
    &["frame"],
    &["journal"],
    &["evaluator"],
    &["native", "clingo"],
    &["tick"],
    &["ask", "search", "belief", "explain", "save", "playout"],
    &["engine"],
    &["world"],
    &["registration"],
    &["bevy"],
];

/// For each top-level module, the others that it imports from.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident == word)
}

fn is_path_separator(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [TokenTree::Punct(a), TokenTree::Punct(b), ..] if a.as_char() == ':' && b.as_char() == ':')
}

fn tokens_of(stream: TokenStream) -> Vec<TokenTree> {
    stream.into_iter().collect()
}

/// The first name of a path, or of each path in braces.
fn first_names(path: &TokenTree) -> Vec<String> {
    let TokenTree::Group(group) = path else { return vec![path.to_string()] };
    let tokens = tokens_of(group.stream());
    let paths = tokens.split(|token| token.to_string() == ",");
    paths.filter_map(|path| path.first()).map(TokenTree::to_string).collect()
}

/// Collects the names that code, `depth` modules below the crate's root, takes from that root.
fn names_from_root(tokens: &[TokenTree], depth: usize, names: &mut BTreeSet<String>) {
    for (position, token) in tokens.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            let is_module =
                group.delimiter() == Delimiter::Brace && position >= 2 && is_word(tokens.get(position - 2), "mod");
            names_from_root(&tokens_of(group.stream()), depth + usize::from(is_module), names);
        }
        let leads_on = |at: usize, word| is_word(tokens.get(at), word) && is_path_separator(&tokens[at + 1..]);
        if leads_on(position, "crate") {
            names.extend(first_names(&tokens[position + 3]));
        }
        if (0..depth).all(|step| leads_on(position + 3 * step, "super")) {
            names.extend(first_names(&tokens[position + 3 * depth]));
        }
    }
}

fn names_in_module(path: &Path, depth: usize, names: &mut BTreeSet<String>) {
    if path.is_dir() {
        for entry in path.read_dir().unwrap() {
            let inner = entry.unwrap().path();
            names_in_module(&inner, depth + usize::from(!inner.ends_with("mod.rs")), names);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let source = std::fs::read_to_string(path).unwrap();
        names_from_root(&tokens_of(source.parse().unwrap()), depth, names);
    }
}

/// The module that each name which `lib.rs` re-exports comes from. With `*`, each name that the module declares.
fn homes(source: &Path, modules: &BTreeSet<String>) -> BTreeMap<String, String> {
    let root = std::fs::read_to_string(source.join("lib.rs")).unwrap();
    let mut homes = BTreeMap::new();
    for import in root.split("use ").skip(1) {
        let statement = import.split(';').next().unwrap();
        let mut words = statement.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let Some(module) = words.find(|word| !word.is_empty() && *word != "crate") else { continue };
        if modules.contains(module) {
            assert!(!statement.contains('*'), "a `*` in {source:?} hides where names come from");
            homes.extend(words.map(|name| (name.to_owned(), module.to_owned())));
        }
    }
    homes.extend(modules.iter().map(|module| (module.clone(), module.clone())));
    homes
}

fn imports(folder: &str) -> Imports {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join("src");
    let mut names = Imports::new();
    for entry in source.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap().to_owned();
        if module != "lib" {
            names_in_module(&path, 1, names.entry(module).or_default());
        }
    }
    let homes = homes(&source, &names.keys().cloned().collect());
    let mut imports = Imports::new();
    for (module, names) in names {
        let others = names.iter().filter_map(|name| homes.get(name)).filter(|home| **home != module);
        imports.insert(module.clone(), others.cloned().collect());
    }
    imports
}

/// The modules that lie on a cycle or import from one.
fn entangled(mut imports: Imports) -> Imports {
    while let Some(lowest) = imports.iter().find(|(_, others)| others.is_empty()).map(|(module, _)| module.clone()) {
        imports.remove(&lowest);
        for others in imports.values_mut() {
            others.remove(&lowest);
        }
    }
    imports
}

#[test]
fn no_crate_has_a_cycle() {
    for folder in CRATES {
        assert_eq!(entangled(imports(folder)), Imports::new(), "{folder}");
    }
}

#[test]
fn an_import_the_wrong_way_is_noticed() {
    let mut imports = imports("dec-runtime");
    imports.get_mut("store").unwrap().insert("world".into());
    assert!(entangled(imports).contains_key("tick"));

    let code =
        "use crate::{a::A, b}; use super::near; fn f() { super::super::c::g(); } mod inner { use super::super::far; }";
    let mut names = BTreeSet::new();
    names_from_root(&tokens_of(code.parse().unwrap()), 2, &mut names);
    assert_eq!(Vec::from_iter(names), ["a", "b", "c"]);
}

#[test]
fn the_runtime_keeps_to_its_layers() {
    let layer = |module: &str| {
        let position = RUNTIME_LAYERS.iter().position(|layer| layer.contains(&module));
        position.unwrap_or_else(|| panic!("`{module}` has no layer"))
    };
    let imports = imports("dec-runtime");
    for (module, others) in &imports {
        for other in others {
            assert!(layer(other) < layer(module), "`{module}` imports `{other}`, of {imports:#?}");
        }
    }
}
