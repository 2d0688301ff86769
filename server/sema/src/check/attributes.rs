//! The attributes that change a program's meaning. The rest are hints, and are ignored.

use tightcov_syntax::ast::{self, Attribute};

use super::{Checked, Checker, problem};
use crate::{FloatKind, Name, Type};

/// The largest alignment that GCC accepts.
const MAX_ALIGN: i128 = 1 << 28;

/// Those of a declaration's specifiers and of one of its declarators.
#[derive(Clone, Copy)]
pub(super) struct Attributes<'a>(pub &'a [Attribute], pub &'a [Attribute]);

impl<'a> Attributes<'a> {
    pub fn of(specifiers: &'a ast::Specifiers, declarator: &'a ast::Declarator) -> Self {
        Self(&specifiers.attributes, &declarator.attributes)
    }

    fn named(self, name: &str) -> impl Iterator<Item = &'a Attribute> {
        self.0.iter().chain(self.1).filter(move |attribute| attribute.name == name)
    }

    pub fn has(self, name: &str) -> bool {
        self.named(name).next().is_some()
    }

    pub fn argument(self, name: &str) -> Option<&'a ast::Expr> {
        self.named(name).next()?.arguments.first()
    }

    /// The argument of `mode(word)` or `alias("word")`.
    pub fn word(self, name: &str) -> Option<Name> {
        match &self.argument(name)?.kind {
            ast::ExprKind::Name(word) => Some(*word),
            ast::ExprKind::String(literal) => Some(Name::new(&literal.to_text())),
            _ => None,
        }
    }

    /// The linker, start-up code or assembly may reach the entity without naming it in C.
    pub fn exposes(self) -> bool {
        ["used", "section", "retain", "noinit", "persistent"].iter().any(|name| self.has(name))
    }
}

impl Checker<'_> {
    /// The strictest alignment asked for.
    pub(super) fn requested_align(&mut self, attributes: Attributes) -> Checked<Option<u64>> {
        let mut strictest = None;
        for attribute in attributes.named("aligned") {
            let align = match attribute.arguments.first() {
                Some(argument) => self.required_int(argument)?,
                None => self.target().biggest_align.into(),
            };
            if !(0..=MAX_ALIGN).contains(&align) || align.count_ones() > 1 {
                return problem(attribute.span, format!("{align} is not a valid alignment"));
            }
            strictest = strictest.max((align > 0).then_some(align as u64));
        }
        Ok(strictest)
    }

    /// Applies `mode` and `vector_size`.
    pub(super) fn attributed_type(&mut self, mut ty: Type, attributes: Attributes) -> Type {
        if let Some(mode) = attributes.word("mode") {
            let changed = self.with_mode(&ty, mode.as_str().trim_matches('_'));
            let unknown = || Type::unknown(format!("the machine mode `{mode}` is not supported"));
            ty = changed.map_or_else(unknown, |changed| changed.qualified(ty.qualifiers()));
        }
        if let Some(size) = attributes.argument("vector_size") {
            ty = match self.required_int(size) {
                Ok(size @ 1..=MAX_ALIGN) => {
                    let name = format!("{ty} __attribute__((vector_size({size})))");
                    Type::opaque(&name, size as u64, (size as u64).next_power_of_two())
                }
                _ => Type::unknown("the size of a vector is not valid"),
            };
        }
        if attributes.has("ext_vector_type") || attributes.has("neon_vector_type") {
            ty = Type::unknown("Clang's vector types are not supported");
        }
        ty
    }

    fn with_mode(&self, ty: &Type, mode: &str) -> Option<Type> {
        let target = self.target();
        let size = match mode {
            "QI" | "byte" => 1,
            "HI" => 2,
            "SI" => 4,
            "DI" => 8,
            "TI" => 16,
            "word" | "pointer" | "unwind_word" => target.pointer_size.into(),
            "SF" => return Some(target.float(FloatKind::Float)),
            "DF" => return Some(target.float(FloatKind::Double)),
            "TF" => return Some(target.float(FloatKind::Float128)),
            _ => return None,
        };
        Some(self.integer(target.int_kind_of_size(size, ty.as_int()?.signed)?))
    }
}
