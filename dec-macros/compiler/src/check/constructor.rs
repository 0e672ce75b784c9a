//! Finds the struct or the variant that a path builds or matches.
//!
//! A variant needs no `Enum::` before it if the type that its place wants has it, or if only one enum does.

use dec_program::{Definition, Field, Scalar, SortId, Type, Word};

use super::declarations::{Declarations, EnumVariant, Meaning};
use super::names::no_variant;
use super::notes::Note;
use super::scope::{Checker, Failure, Outcome};
use crate::diagnostic::Diagnostic;
use crate::logic::Term;
use crate::parse::ast::{Name, Path};

/// A way to build a value from fields: a struct, a variant, `Some` or `None`.
///
/// ```text
/// enum Order { Move(i32, i32), Attack(u64), Wait(i64) }
///
/// Attack(target)      before: 1, 0, 0      fields: target      after: 0
/// ```
pub(super) struct Constructor {
    pub ty: Type,
    pub fields: Vec<Field>,
    /// The columns before the fields: a tag, and zeros for the earlier variants. All are constants.
    pub before: Vec<Term>,
    /// The columns after the fields: zeros for the later variants.
    pub after: Vec<Term>,
    /// Which of the columns before the fields are tags, and not zeros. Within a union there are several.
    pub tags: Vec<usize>,
}

impl Constructor {
    /// One whose fields are all the columns of its type.
    pub fn plain(ty: Type, fields: Vec<Field>) -> Constructor {
        Constructor { ty, fields, before: Vec::new(), after: Vec::new(), tags: Vec::new() }
    }

    pub fn has_braces(&self) -> bool {
        self.fields.iter().any(|field| field.name.is_some())
    }

    /// The same, as the one field of `outer`.
    pub fn within(self, outer: Constructor) -> Constructor {
        let mut tags = outer.tags;
        tags.extend(self.tags.iter().map(|tag| tag + outer.before.len()));
        let before = [outer.before, self.before].concat();
        let after = [self.after, outer.after].concat();
        Constructor { ty: outer.ty, fields: self.fields, before, after, tags }
    }
}

fn zeros(kinds: &[Scalar]) -> Vec<Term> {
    kinds.iter().map(|&kind| Term::Const(0, kind)).collect()
}

impl Declarations {
    /// The constructor of the variant at this position in an enum.
    pub(super) fn variant(&self, sort: SortId, position: usize) -> Constructor {
        let layout = &self.layouts[sort];
        let Definition::Enum(variants) = &self.sorts.all[sort].definition else {
            unreachable!("only enums have variants")
        };
        let start = layout.payloads[position];
        let end = layout.payloads.get(position + 1).copied().unwrap_or(layout.columns.len());
        let tag = Term::Const(position as Word, Scalar::Tag(sort));
        Constructor {
            ty: Type::Sort(sort),
            fields: variants[position].fields.clone(),
            before: [vec![tag], zeros(&layout.columns[1..start])].concat(),
            after: zeros(&layout.columns[end..]),
            tags: vec![0],
        }
    }

    /// The constructor `Some` or `None`. The tag of an `Option` is a `bool`.
    fn option(&self, item: &Type, is_some: bool) -> Constructor {
        let ty = Type::Option(item.clone().into());
        let tags = vec![0];
        if is_some {
            let fields = vec![Field { name: None, ty: item.clone() }];
            Constructor { ty, fields, before: vec![Term::TRUE], after: Vec::new(), tags }
        } else {
            Constructor { ty, fields: Vec::new(), before: vec![Term::FALSE], after: zeros(&self.columns(item)), tags }
        }
    }

    /// The variants that have this name, in any enum.
    fn variants_named(&self, name: &Name) -> &[EnumVariant] {
        self.variants.get(&name.text).map_or(&[], Vec::as_slice)
    }

    /// The variant of this name in `ty` or in its members, if there is exactly one.
    fn variant_in(&self, ty: &Type, name: &Name) -> Option<EnumVariant> {
        let fits = |sort: SortId| *ty == Type::Sort(sort) || self.is_member_of(&Type::Sort(sort), ty);
        let mut fitting = self.variants_named(name).iter().filter(|variant| fits(variant.sort));
        match (fitting.next(), fitting.next()) {
            (Some(only), None) => Some(*only),
            _ => None,
        }
    }

    /// `Vec2::new`, or the `Cat` of `Cat(c)` where a union with that member is wanted.
    fn implicit_constructor(&self, path: &Path, wanted: Option<&Type>) -> Option<Constructor> {
        let name = &path.name.text;
        let owner = match &path.prefix {
            Some(prefix) => self.named_type(prefix).ok()?,
            None => wanted?.clone(),
        };
        if path.prefix.is_some() && name == "new" {
            return self.vector_constructor(&owner);
        }
        match self.meanings.get(name) {
            Some(Meaning::Type(member)) if !self.variants.contains_key(name) => self.wrapper(member, &owner),
            _ => None,
        }
    }
}

impl Checker<'_> {
    /// The constructor that the path names, given the type that is wanted. Nothing if it names something else.
    pub(super) fn constructor(&mut self, path: &Path, wanted: Option<&Type>) -> Outcome<Option<Constructor>> {
        let declarations = self.declarations;
        let constructor = match (declarations.implicit_constructor(path, wanted), &path.prefix) {
            (Some(implicit), _) => Some(implicit),
            (None, Some(prefix)) => Some(self.prefixed_variant(prefix, &path.name)?),
            (None, None) => self.bare_constructor(&path.name, wanted)?,
        };
        let Some(constructor) = constructor else { return Ok(None) };
        declarations.notes.add(&path.name, Note::MemberOf, &constructor.ty);
        Ok(Some(match wanted.and_then(|union| declarations.wrapper(&constructor.ty, union)) {
            Some(wrapper) => constructor.within(wrapper),
            None => constructor,
        }))
    }

    /// The constructor of a name that has no prefix. A variant of the wanted type goes before any declared name.
    fn bare_constructor(&mut self, name: &Name, wanted: Option<&Type>) -> Outcome<Option<Constructor>> {
        let declarations = self.declarations;
        let text = name.text.as_str();
        let meaning = declarations.meanings.get(text);
        if let Some(variant) = wanted.and_then(|ty| declarations.variant_in(ty, name)) {
            if let Some(predicate @ Meaning::Predicate(_)) = meaning {
                let sort = &declarations.sorts.all[variant.sort].name;
                let problem =
                    format!("`{text}` is both {} and a variant of `{sort}`", declarations.describe(predicate));
                let help = format!("for the variant, write `{sort}::{text}`");
                return self.fail(Diagnostic::error(name.span, problem).help(help));
            }
            return self.known_variant(variant).map(Some);
        }

        let candidates = declarations.variants_named(name);
        match meaning {
            Some(Meaning::Type(ty)) if let Some(Definition::Struct(fields)) = declarations.definition(ty) => {
                if declarations.is_unknown(ty) {
                    return Err(Failure::Reported);
                }
                return Ok(Some(Constructor::plain(ty.clone(), fields.clone())));
            }
            // Any other type is no constructor, so a variant may share its name.
            Some(Meaning::Type(_)) if !candidates.is_empty() => {}
            Some(_) => return Ok(None),
            None => {}
        }
        if let (Some(Type::Option(item)), "Some" | "None") = (wanted, text) {
            return Ok(Some(declarations.option(item, text == "Some")));
        }
        match *candidates {
            [] => Ok(None),
            [only] => self.known_variant(only).map(Some),
            [first, second, ..] => {
                let first = &declarations.sorts.all[first.sort].name;
                let second = &declarations.sorts.all[second.sort].name;
                let problem = format!("both `{first}` and `{second}` have a variant `{text}`");
                self.fail(Diagnostic::error(name.span, problem).help(format!("say which, as in `{first}::{text}`")))
            }
        }
    }

    /// It fails in silence if the enum's declaration has an error.
    fn known_variant(&self, EnumVariant { sort, position }: EnumVariant) -> Outcome<Constructor> {
        if self.declarations.is_unknown(&Type::Sort(sort)) {
            return Err(Failure::Reported);
        }
        Ok(self.declarations.variant(sort, position))
    }

    /// `prefix::name`, which can be nothing but a variant here.
    fn prefixed_variant(&mut self, prefix: &Name, name: &Name) -> Outcome<Constructor> {
        let declarations = self.declarations;
        let is_of_std = ["String", "Vec", "Option", "std"].contains(&prefix.text.as_str());
        if is_of_std && !declarations.meanings.contains_key(&prefix.text) {
            let problem = format!("rules have no `{}::{}`", prefix.text, name.text);
            let help = "write the value itself, as in `\"text\"`, `[]` or `Some(1)`";
            return self.fail(Diagnostic::error(prefix.span.to(name.span), problem).help(help));
        }
        let ty = match declarations.named_type(prefix) {
            Ok(ty) => ty,
            Err(_) if matches!(prefix.text.as_str(), "rand" | "fastrand") => {
                let error = Diagnostic::error(prefix.span, format!("rules cannot call `{}`", prefix.text));
                return self.fail(error.help("write `random(1..=6)`"));
            }
            Err(error) => return self.fail(error),
        };
        match declarations.variant_in(&ty, name) {
            Some(variant) => self.known_variant(variant),
            None if declarations.is_unknown(&ty) => Err(Failure::Reported),
            None => self.fail(self.no_item_error(&ty, prefix, name)),
        }
    }

    fn no_item_error(&self, ty: &Type, prefix: &Name, name: &Name) -> Diagnostic {
        match self.declarations.definition(ty) {
            Some(Definition::Enum(variants)) => no_variant(&prefix.text, name, variants),
            Some(Definition::Extern(_)) => {
                Diagnostic::error(prefix.span, format!("rules cannot see inside the extern type `{}`", prefix.text))
                    .help("declare the enum in the domain, or test the value with an `extern fn`")
            }
            _ => {
                let help = match (ty, name.text.as_str()) {
                    (Type::Num(_), "from" | "try_from") => format!("convert a number with `as {}`", prefix.text),
                    (Type::Num(_), _) => "call a number's method on the value, as in `a.max(b)`".to_owned(),
                    _ => "build a struct from its fields, or write a `fn` in the domain".to_owned(),
                };
                let problem = format!("`{}` has no item `{}`", prefix.text, name.text);
                Diagnostic::error(prefix.span.to(name.span), problem).help(help)
            }
        }
    }
}
