//! Types from specifiers and declarators. A type that cannot be worked out is `Unknown`, which fails only its users.

use tightcov_syntax::ast::{self, ArrayLength, Derivation, IntegerRank, Sign, TypeOrExpr, TypeSpecifier};

use super::attributes::Attributes;
use super::scope::Entity;
use super::{Checked, Checker, problem, require_complete};
use crate::types::Twin;
use crate::{
    Architecture, Constant, ExprId, ExprKind, FloatKind, IntKind, Length, Parameter, Qualifiers, Signature, Storage,
    Type, TypeKind,
};

/// Bounds the recursion over a type, which typedefs could otherwise make deep or exponentially large.
const MAX_TYPE_WEIGHT: u32 = 5_000;

pub(super) fn qualifiers(written: ast::Qualifiers) -> Qualifiers {
    let ast::Qualifiers { is_const, is_volatile, is_restrict, is_atomic } = written;
    Qualifiers { is_const, is_volatile, is_restrict, is_atomic }
}

fn or_unknown(ty: Checked<Type>) -> Type {
    ty.unwrap_or_else(|problem| Type::unknown(problem.message))
}

impl Checker<'_> {
    pub(super) fn base_type(&mut self, specifiers: &ast::Specifiers) -> Type {
        let mut ty = or_unknown(self.specified_type(&specifiers.ty));
        if specifiers.complex {
            ty = self.complex_type(&ty);
        }
        let added = qualifiers(specifiers.qualifiers);
        ty.qualified(Qualifiers { is_const: added.is_const || specifiers.constexpr, ..added })
    }

    fn specified_type(&mut self, specifier: &TypeSpecifier) -> Checked<Type> {
        Ok(match specifier {
            TypeSpecifier::Void => self.void(),
            TypeSpecifier::Bool => self.integer(IntKind::Bool),
            TypeSpecifier::Integer { rank, sign } => self.integer(int_kind(*rank, *sign)),
            TypeSpecifier::BitInt { .. } => Type::unknown("`_BitInt` is not supported"),
            TypeSpecifier::Float(kind) => self.float_type(*kind),
            TypeSpecifier::VaList => self.va_list_type(),
            TypeSpecifier::Typedef(name) => match self.lookup(name.symbol) {
                Some(Entity::Typedef { ty, .. }) => ty.clone(),
                Some(Entity::Broken(cause)) => Type::unknown(cause.clone()),
                Some(_) => return problem(name.span, format!("`{}` is not a type", name.symbol)),
                None => match name.symbol.as_str() {
                    "__int128_t" => self.integer(IntKind::Int128),
                    "__uint128_t" => self.integer(IntKind::UnsignedInt128),
                    _ => Type::unknown(self.not_declared(name.symbol)),
                },
            },
            TypeSpecifier::Record(record) => self.record_type(record)?,
            TypeSpecifier::Enum(enumeration) => self.enum_type(enumeration)?,
            TypeSpecifier::Typeof { operand, unqualified } => {
                let ty = self.operand_type(operand, Type::is_variably_modified)?;
                if *unqualified { ty.unqualified() } else { ty }
            }
            TypeSpecifier::Atomic(name) => {
                self.type_name(name).qualified(Qualifiers { is_atomic: true, ..Qualifiers::NONE })
            }
            TypeSpecifier::Inferred => Type::unknown("a type can be inferred only from an initialiser"),
        })
    }

    pub(super) fn float_type(&self, kind: ast::FloatKind) -> Type {
        use ast::FloatKind::*;
        let target = self.target();
        match kind {
            Float => target.float(FloatKind::Float),
            Double => target.float(FloatKind::Double),
            LongDouble => target.float(FloatKind::LongDouble),
            Float32 => target.float(FloatKind::Float).twinned(Twin::Interchange),
            Float64 => target.float(FloatKind::Double).twinned(Twin::Interchange),
            Float32x => target.float(FloatKind::Double).twinned(Twin::Extended),
            Float64x => target.float(FloatKind::LongDouble).twinned(Twin::Extended),
            Float128 => target.float(FloatKind::Float128),
            Float16 => Type::opaque("_Float16", 2, 2),
            BFloat16 => Type::opaque("__bf16", 2, 2),
            Decimal32 => Type::opaque("_Decimal32", 4, 4),
            Decimal64 => Type::opaque("_Decimal64", 8, 8),
            Decimal128 => Type::opaque("_Decimal128", 16, 16),
        }
    }

    pub(super) fn va_list_type(&self) -> Type {
        let word = u64::from(self.target().pointer_size);
        let of_size = |size| Type::new(TypeKind::VaList { size, align: self.target().scalar_align(word) });
        match self.target().architecture {
            Architecture::X86_64 => Type::array_of(of_size(8 + 2 * word), Length::Fixed(1)),
            Architecture::Aarch64 => of_size(32),
            _ => of_size(word),
        }
    }

    /// The type of the operand of `typeof` or `sizeof`. If `is_evaluated`, its effects take place with the lengths.
    pub(super) fn operand_type(&mut self, operand: &TypeOrExpr, is_evaluated: fn(&Type) -> bool) -> Checked<Type> {
        let expr = match operand {
            TypeOrExpr::Type(name) => return Ok(self.type_name(name)),
            TypeOrExpr::Expr(expr) => self.expr(expr)?,
        };
        let ty = self.visible_type(expr)?;
        if is_evaluated(&ty) && !self.in_prototype && !self.tree.effects(expr).is_pure() {
            self.evaluate_with_lengths(expr)?;
        }
        Ok(ty)
    }

    fn evaluate_with_lengths(&mut self, expr: ExprId) -> Checked<()> {
        let (span, value) = (self.tree[expr].span, self.read(expr)?);
        let zero = self.add(ExprKind::Int(0), self.size_type(), span);
        let length = (self.add_unnamed(self.size_type(), Storage::Automatic, span), self.comma(value, zero, span));
        self.lengths.push(length);
        Ok(())
    }

    pub(super) fn type_name(&mut self, name: &ast::TypeName) -> Type {
        let base = self.base_type(&name.specifiers);
        self.declared_type(base, &name.specifiers, &name.declarator)
    }

    pub(super) fn declared_type(
        &mut self,
        base: Type,
        specifiers: &ast::Specifiers,
        declarator: &ast::Declarator,
    ) -> Type {
        let base = self.attributed_type(base, Attributes::of(specifiers, declarator));
        self.derive_all(base, &declarator.derivations)
    }

    fn derive_all(&mut self, base: Type, derivations: &[Derivation]) -> Type {
        derivations.iter().fold(base, |inner, derivation| {
            let ty = match derivation {
                Derivation::Pointer(written) => self.pointer_to(inner).qualified(qualifiers(*written)),
                Derivation::Array { length, .. } => or_unknown(self.array_type(inner, length)),
                Derivation::Function(parameters) => self.function_type(inner.unqualified(), parameters),
            };
            if ty.weight() > MAX_TYPE_WEIGHT { Type::unknown("a type is too complex") } else { ty }
        })
    }

    fn array_type(&mut self, element: Type, length: &ArrayLength) -> Checked<Type> {
        if !element.is_scalar() && element.is_realigned(self.target()) {
            return Ok(Type::unknown(format!("compilers differ on the alignment of an array of `{element}`")));
        }
        let ArrayLength::Expr(written) = length else { return Ok(Type::array_of(element, Length::Unspecified)) };
        let span = written.span;
        let is_local = self.body.returns.is_some() && !self.in_prototype;
        let value = if is_local { self.value(written)? } else { self.as_constant(|this| this.value(written))? };
        if !self.tree[value].ty.is_integer() {
            return problem(span, "an array's length must be an integer");
        }
        let length = match self.tree.required_constant(value) {
            Some(Constant::Int(length)) => {
                let bytes = length.checked_mul(element.size().unwrap_or(1).max(1).into());
                if length < 0 || bytes.is_none_or(|bytes| bytes >> (self.target().pointer_bits() - 1) > 0) {
                    return problem(span, format!("{length} is not a valid length for an array"));
                }
                Length::Fixed(length as u64)
            }
            _ if self.in_prototype => Length::Unspecified,
            _ if is_local => {
                require_complete(&element, span)?;
                let local = self.add_unnamed(self.size_type(), Storage::Automatic, span);
                let value = self.convert(value, &self.size_type())?;
                self.lengths.push((local, value));
                Length::Variable(local)
            }
            _ => return problem(span, "an array's length must be constant here"),
        };
        Ok(Type::array_of(element, length))
    }

    fn function_type(&mut self, returns: Type, written: &ast::Parameters) -> Type {
        let mut signature = Signature { returns, parameters: Vec::new(), is_variadic: false, has_prototype: false };
        if let ast::Parameters::Prototype { parameters, variadic } = written {
            let outer = std::mem::replace(&mut self.in_prototype, true);
            signature.parameters = self.in_scope(|this| this.prototype_parameters(parameters));
            signature.is_variadic = *variadic;
            signature.has_prototype = true;
            self.in_prototype = outer;
        }
        Type::new(TypeKind::Function(signature))
    }

    fn prototype_parameters(&mut self, written: &[ast::Parameter]) -> Vec<Parameter> {
        let mut parameters = Vec::with_capacity(written.len());
        for ast::Parameter { specifiers, declarator, .. } in written {
            let parameter = self.parameter(specifiers, declarator);
            if let Some(name) = parameter.name {
                self.bind(name, Entity::Parameter(parameter.ty.clone()));
            }
            parameters.push(parameter);
        }
        parameters.retain(|parameter| !parameter.ty.is_void());
        parameters
    }

    /// The length of an array parameter is no part of its type, so it is evaluated only for its effects.
    fn parameter_length(&mut self, written: &ast::Expr) -> Option<u64> {
        let value = self.as_constant(|this| this.value(written)).ok()?;
        if !self.in_prototype && !self.tree.effects(value).is_pure() {
            let local = self.add_unnamed(self.ty(value), Storage::Automatic, written.span);
            self.lengths.push((local, value));
        }
        u64::try_from(self.tree.required_constant(value)?.as_int()?).ok()
    }

    /// A parameter with its type adjusted.
    pub(super) fn parameter(&mut self, specifiers: &ast::Specifiers, declarator: &ast::Declarator) -> Parameter {
        let name = declarator.name.map(|name| name.symbol);
        let base = self.base_type(specifiers);
        let base = self.attributed_type(base, Attributes::of(specifiers, declarator));
        if let [inner @ .., Derivation::Array { length, qualifiers: written, is_static }] = &declarator.derivations[..]
        {
            let element = self.derive_all(base, inner);
            let array_length = match length {
                ArrayLength::Expr(length) => self.parameter_length(length),
                ArrayLength::Unspecified | ArrayLength::Star => None,
            };
            let ty = self.pointer_to(element).qualified(qualifiers(*written));
            return Parameter { name, ty, array_length, is_static: *is_static };
        }
        let written = self.derive_all(base, &declarator.derivations);
        let ty = match written.element() {
            Some(element) => self.pointer_to(element.clone()),
            None if written.is_function() => self.pointer_to(written.clone()),
            None => written.clone(),
        };
        Parameter { name, ty, array_length: written.array_length(), is_static: false }
    }
}

fn int_kind(rank: IntegerRank, sign: Option<Sign>) -> IntKind {
    let kind = match rank {
        IntegerRank::Char if sign.is_none() => IntKind::Char,
        IntegerRank::Char => IntKind::SignedChar,
        IntegerRank::Short => IntKind::Short,
        IntegerRank::Int => IntKind::Int,
        IntegerRank::Long => IntKind::Long,
        IntegerRank::LongLong => IntKind::LongLong,
        IntegerRank::Int128 => IntKind::Int128,
    };
    if sign == Some(Sign::Unsigned) { kind.to_unsigned() } else { kind }
}
