//! The attributes that dec reads itself, on declarations and on rules.

use std::collections::HashMap;

use dec_program::{Meeting, Policy, Scalar, Type, hash_text, rule_identity};

use super::Declared;
use crate::diagnostic::{Diagnostic, Diagnostics, Lint, nearest};
use crate::parse::ast::{Attribute, Declaration, DeclarationKind, Name, PredicateKind, Rule};
use crate::span::Span;
use crate::tokens::Tokens;

const POLICIES: [(&str, Policy); 5] = [
    ("initiate", Policy::Initiate),
    ("terminate", Policy::Terminate),
    ("keep", Policy::Keep),
    ("min", Policy::Min),
    ("max", Policy::Max),
];
const MEETINGS: [(&str, Meeting); 2] = [("set", Meeting::Set), ("add", Meeting::Add)];

/// A name that is near one of these is taken for a misspelling of it.
const ON_FLUENTS: [&str; 3] = ["on_conflict", "saturate", "unobserved"];
/// A name that is only near one of these goes on to rustc, since it may belong to a derive of the game's.
const EXACT_NAMES: [&str; 2] = ["counted", "forget_in_lists"];

/// The lints of dec's that an `#[allow]` among these names.
pub(super) fn allowed(attributes: &[Attribute]) -> Vec<Lint> {
    named_lints(attributes, "allow")
}

/// The lints that are off in a domain whose `mod` has these attributes.
pub(super) fn allowed_in_domain(attributes: &[Attribute]) -> Vec<Lint> {
    let wanted = named_lints(attributes, "warn");
    let unwanted = Lint::ALL.into_iter().filter(|lint| lint.is_trap() && !wanted.contains(lint));
    unwanted.chain(allowed(attributes)).collect()
}

fn named_lints(attributes: &[Attribute], level: &str) -> Vec<Lint> {
    let items =
        || attributes.iter().filter(|attribute| attribute.name.text == level).flat_map(|attribute| &attribute.items);
    Lint::ALL.into_iter().filter(|lint| items().any(|item| lint.is_named(&item.text))).collect()
}

fn is_lint(item: &Name) -> bool {
    Lint::ALL.iter().any(|lint| lint.is_named(&item.text))
}

/// Those that go on to rustc. An `allow` or a `warn` keeps only the lints that are not dec's.
pub(super) fn for_rust(attributes: &[Attribute]) -> Vec<Attribute> {
    let mut kept = Vec::new();
    for attribute in attributes {
        let name = attribute.name.text.as_str();
        let is_ours = ON_FLUENTS.contains(&name)
            || EXACT_NAMES.contains(&name)
            || nearest(name, ON_FLUENTS.into_iter()).is_some();
        if is_ours || name == "cfg" {
            continue;
        }
        let mut attribute = attribute.clone();
        if name == "allow" || name == "warn" {
            attribute.items.retain(|item| !is_lint(item));
            if attribute.items.is_empty() {
                continue;
            }
        }
        kept.push(attribute);
    }
    kept
}

fn no_cfg(attribute: &Attribute) -> Diagnostic {
    Diagnostic::error(attribute.span, "`cfg` cannot leave out a part of a domain")
        .help("put it on the whole `declare!`")
}

/// The rules would still count a field or a variant that rustc had left out.
pub(super) fn refuse_inner_cfg(kind: &DeclarationKind, diagnostics: &mut Diagnostics) {
    let (variants, fields): (&[_], &[_]) = match kind {
        DeclarationKind::Struct(fields) => (&[], fields),
        DeclarationKind::Enum(variants) => (variants, &[]),
        _ => return,
    };
    let fields = fields.iter().chain(variants.iter().flat_map(|variant| &variant.fields));
    let all = variants.iter().flat_map(|variant| &variant.attributes).chain(fields.flat_map(|field| &field.attributes));
    for attribute in all.filter(|attribute| attribute.name.text == "cfg") {
        diagnostics.push(no_cfg(attribute));
    }
}

/// Checks the attributes of a declaration. For a predicate, `fluent` is what they are read into, with the type that its
/// value computes in.
pub(super) fn apply(
    attributes: &[Attribute],
    mut fluent: Option<(&mut Declared, Option<Type>)>,
    diagnostics: &mut Diagnostics,
) {
    for attribute in attributes {
        let name = attribute.name.text.as_str();
        let error = |message: String| Diagnostic::error(attribute.span, message);
        let outcome = match (name, &mut fluent) {
            ("on_conflict", Some((declared, value))) => on_conflict(attribute, declared, value.as_ref()),
            ("saturate", Some((declared, value))) => saturate(attribute, declared, value.as_ref()),
            ("unobserved", Some((declared, _))) if declared.predicate.kind == PredicateKind::OutputEvent => {
                declared.predicate.unobserved = true;
                Ok(())
            }
            ("unobserved", _) => Err(error("`unobserved` belongs on an output event".into()).help(
                "the agent always knows its inputs and sensed events, and never sees a fluent or a plain `event`",
            )),
            ("counted", Some((declared, _))) if declared.predicate.kind.is_event() => count(attribute, declared),
            ("counted", _) => Err(error("`counted` belongs on an event".into())
                .help("to count how often something has been done, add to a fluent with `+=`")),
            ("on_conflict" | "saturate", None) => Err(error(format!("`{name}` belongs on a fluent"))),
            ("cfg", _) => Err(no_cfg(attribute)),
            _ => match nearest(name, ON_FLUENTS.into_iter()) {
                Some(meant) => {
                    Err(error(format!("unknown attribute `{name}`")).help(format!("did you mean `{meant}`?")))
                }
                None => Ok(()),
            },
        };
        if let Err(error) = outcome {
            diagnostics.push(error);
        }
    }
}

fn saturate(attribute: &Attribute, declared: &mut Declared, value: Option<&Type>) -> Result<(), Diagnostic> {
    declared.saturate = true;
    let is_integer = matches!(value, Some(Type::Num(num)) if !num.is_float());
    if is_integer && declared.predicate.kind.is_stored() {
        return Ok(());
    }
    Err(Diagnostic::error(attribute.span, "`saturate` is for a stored fluent whose value is an integer or a range"))
}

/// Gives an event the column that tells its occurrences apart.
fn count(attribute: &Attribute, declared: &mut Declared) -> Result<(), Diagnostic> {
    if declared.predicate.kind == PredicateKind::SensedEvent {
        return Err(Diagnostic::error(attribute.span, "a sensed event cannot be `counted`")
            .help("give each sense an event or an argument of its own"));
    }
    if !declared.predicate.counted {
        declared.predicate.counted = true;
        declared.columns.push(Scalar::OCCURRENCE);
        declared.key_width += 1;
    }
    Ok(())
}

pub(super) fn is_forgotten_in_lists(declaration: &Declaration, diagnostics: &mut Diagnostics) -> bool {
    let found = declaration.attributes.iter().find(|attribute| attribute.name.text == "forget_in_lists");
    if let Some(attribute) = found
        && !matches!(declaration.kind, DeclarationKind::ExternType(_) | DeclarationKind::Broken)
    {
        diagnostics.push(Diagnostic::error(attribute.span, "`forget_in_lists` belongs on an `extern type`"));
    }
    found.is_some()
}

const CHOICES: &str =
    "the policies are `initiate`, `terminate`, `keep`, `min` and `max`; `set` or `add` can go with any";

/// `value` is the type that the fluent's value computes in.
fn on_conflict(attribute: &Attribute, declared: &mut Declared, value: Option<&Type>) -> Result<(), Diagnostic> {
    let meeting = |item: &Name| MEETINGS.iter().find(|(name, _)| *name == item.text).map(|(_, meeting)| *meeting);
    let (meetings, policies): (Vec<&Name>, Vec<&Name>) =
        attribute.items.iter().partition(|item| meeting(item).is_some());
    if attribute.items.is_empty() || policies.len() > 1 {
        return Err(Diagnostic::error(attribute.span, "`on_conflict` takes one policy, as in `on_conflict(keep)`")
            .help(CHOICES));
    }
    for item in meetings {
        let error = |problem: String| Err(Diagnostic::error(item.span, problem));
        if !declared.predicate.kind.is_stored() || !matches!(value, Some(Type::Num(_))) {
            return error(format!(
                "`{}` settles where `=` meets `+=`, so it is for a stored fluent whose value is a number",
                item.text
            ));
        } else if declared.meeting != Meeting::Dispute {
            return error("a fluent takes only one of `set` and `add`".into());
        }
        declared.meeting = meeting(item).unwrap_or_default();
    }
    if let Some(item) = policies.first() {
        declared.policy = policy(item, declared)?;
    }
    Ok(())
}

fn policy(item: &Name, declared: &Declared) -> Result<Policy, Diagnostic> {
    let error = |message: String| Diagnostic::error(item.span, message);
    let Some(&(name, policy)) = POLICIES.iter().find(|(name, _)| *name == item.text) else {
        return Err(error(format!("unknown policy `{}`", item.text)).suggest(
            &item.text,
            POLICIES.iter().map(|(name, _)| *name).chain(MEETINGS.map(|(name, _)| name)),
            CHOICES,
        ));
    };
    let kind = declared.predicate.kind;
    let compares = matches!(policy, Policy::Min | Policy::Max);
    if compares && declared.predicate.value.is_none() {
        Err(error(format!("`{name}` compares values, and `{}` has none", declared.name.text))
            .help("use `initiate`, `terminate` or `keep`"))
    } else if kind.is_stored() || (compares && matches!(kind, PredicateKind::DerivedFluent | PredicateKind::Relation)) {
        Ok(policy)
    } else {
        Err(error(format!("`{name}` settles conflicts between effects, and no effect changes {}", kind.described())))
    }
}

/// What each rule is known by in draws: its name, or else its text.
pub(super) fn salts(rules: &[Rule], tokens: &Tokens, diagnostics: &mut Diagnostics) -> Vec<u64> {
    let mut names = HashMap::new();
    let mut copies: HashMap<u64, u64> = HashMap::new();
    let mut salts = Vec::new();
    for rule in rules {
        let hash = match read_rule_attributes(rule, &mut names, tokens, diagnostics) {
            Some(name) => hash_text(name),
            None => tokens.hash(rule.span),
        };
        // A rule that is written twice draws twice.
        let earlier_copies = copies.entry(hash).or_default();
        salts.push(rule_identity(hash, *earlier_copies));
        *earlier_copies += 1;
    }
    salts
}

/// Checks the attributes of a rule, and gives its last `#[name]`. `names` has where each name so far was given.
fn read_rule_attributes<'r>(
    rule: &'r Rule,
    names: &mut HashMap<&'r str, Span>,
    tokens: &Tokens,
    diagnostics: &mut Diagnostics,
) -> Option<&'r str> {
    let mut own_name = None;
    for attribute in &rule.attributes {
        let error = |message: String| Diagnostic::error(attribute.span, message);
        match (attribute.name.text.as_str(), attribute.string.as_deref()) {
            ("doc", _) => {}
            ("allow", _) => check_lints(attribute, diagnostics),
            ("name", Some(name)) => {
                own_name = Some(name);
                if let Some(earlier) = names.insert(name, attribute.span) {
                    let detail = format!("the other is at {}", tokens.cite(earlier));
                    diagnostics.push(error(format!("two rules are named {name:?}")).detail(detail));
                }
            }
            ("name", None) => diagnostics.push(error("a rule's name is a string, as in `#[name = \"ambush\"]`".into())),
            (other, _) => {
                let help = "a rule takes `name`, `allow` and doc comments";
                diagnostics.push(error(format!("a rule cannot have the attribute `{other}`")).help(help));
            }
        }
    }
    own_name
}

fn check_lints(attribute: &Attribute, diagnostics: &mut Diagnostics) {
    for item in attribute.items.iter().filter(|item| !is_lint(item)) {
        let error = Diagnostic::error(item.span, format!("unknown warning `{}`", item.text));
        diagnostics.push(error.suggest(
            &item.text,
            Lint::ALL.iter().map(|lint| lint.name()),
            "a rule can allow `single_use_variable`",
        ));
    }
}
