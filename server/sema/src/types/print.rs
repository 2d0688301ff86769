//! Types as C declarations.

use std::fmt;

use super::{Length, Qualifiers, Signature, Type, TypeKind};

impl Type {
    /// The declaration of `name` with this type, as valid at file scope: `int (*name)[3]`. With an empty name, the
    /// type name. Typedef names are kept; a record with no name at all is spelled out.
    pub fn declare(&self, name: &str) -> String {
        let declarator = name.to_owned();
        if let Some(alias) = self.0.alias.as_ref().filter(|alias| !alias.is_local) {
            return join(&(words(self.qualifiers(), alias.qualifiers) + alias.name.as_str()), &declarator);
        }
        let qualifiers = words(self.0.qualifiers, Qualifiers::NONE);
        match self.kind() {
            TypeKind::Pointer { pointee, .. } => {
                let inner = format!("*{qualifiers}{declarator}");
                let is_named = pointee.0.alias.as_ref().is_some_and(|alias| !alias.is_local);
                if (pointee.is_array() || pointee.is_function()) && !is_named {
                    pointee.declare(&format!("({})", inner.trim_end()))
                } else {
                    pointee.declare(inner.trim_end())
                }
            }
            TypeKind::Array { element, length: Length::Fixed(length) } => element.declare(&format!("{name}[{length}]")),
            TypeKind::Array { element, .. } => element.declare(&format!("{name}[]")),
            TypeKind::Function(signature) => signature.returns.declare(&format!("{name}({})", parameters(signature))),
            _ => join(&(qualifiers + &self.specifier()), &declarator),
        }
    }

    fn specifier(&self) -> String {
        match self.kind() {
            TypeKind::Int(int) => int.kind.spelling().to_owned(),
            TypeKind::Float(float) => float.kind.spelling().to_owned(),
            TypeKind::Enum(it) => match (&it.tag, it.typedef_name.get()) {
                (Some(tag), _) if !it.is_local => format!("enum {tag}"),
                (_, Some(name)) if !it.is_local => name.to_string(),
                _ => it.underlying.kind.spelling().to_owned(),
            },
            TypeKind::Record(record) => match (&record.tag, record.typedef_name.get()) {
                (Some(tag), _) => format!("{} {tag}", record.keyword()),
                (_, Some(name)) => name.to_string(),
                _ => format!("{} {{ {}}}", record.keyword(), members(record)),
            },
            TypeKind::Opaque { name, .. } => name.to_string(),
            TypeKind::VaList { .. } => "__typeof__(**(__builtin_va_list *)0)".to_owned(),
            _ => "void".to_owned(),
        }
    }
}

fn members(record: &super::Record) -> String {
    let member = |field: &super::Field| {
        let width = field.bits.map(|bits| format!(" : {}", bits.width)).unwrap_or_default();
        format!("{}{width}; ", field.ty.declare(field.name.map_or("", |name| name.as_str())))
    };
    record.layout().map(|layout| layout.fields.iter().map(member).collect()).unwrap_or_default()
}

fn parameters(signature: &Signature) -> String {
    if !signature.has_prototype {
        return String::new();
    }
    let mut parts: Vec<String> = signature.parameters.iter().map(|parameter| parameter.ty.declare("")).collect();
    if signature.is_variadic {
        parts.push("...".to_owned());
    }
    if parts.is_empty() { "void".to_owned() } else { parts.join(", ") }
}

/// The qualifiers in `all` but not in `implied`, each followed by a space.
fn words(all: Qualifiers, implied: Qualifiers) -> String {
    [
        (all.is_const && !implied.is_const, "const "),
        (all.is_volatile && !implied.is_volatile, "volatile "),
        (all.is_restrict && !implied.is_restrict, "__restrict "),
        (all.is_atomic && !implied.is_atomic, "_Atomic "),
    ]
    .into_iter()
    .filter_map(|(present, word)| present.then_some(word))
    .collect()
}

fn join(specifier: &str, declarator: &str) -> String {
    let space = if declarator.is_empty() || declarator.starts_with('[') { "" } else { " " };
    format!("{specifier}{space}{declarator}")
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.declare(""))
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
