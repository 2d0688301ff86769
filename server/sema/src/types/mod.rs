//! C types. A [`Type`] is a cheap handle that answers every question about itself, its size included.

mod print;
mod record;
mod scalar;
mod volatile;

use std::sync::Arc;

pub use record::{BitField, Field, Layout, Record};
pub use scalar::{Enum, Enumerator, FloatFormat, FloatKind, FloatType, IntKind, IntType};

use crate::{BinaryOp, LocalId, Name, Target};

#[derive(Clone)]
pub struct Type(Arc<TypeData>);

#[derive(Clone)]
struct TypeData {
    kind: TypeKind,
    qualifiers: Qualifiers,
    alias: Option<Alias>,
    /// Set by an `aligned` attribute on a typedef.
    align: Option<u64>,
    /// Set for a floating type that has the values of a standard one, yet is another type.
    twin: Option<Twin>,
    /// The number of types that it is written with, itself included.
    weight: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Twin {
    /// `_Float32` or `_Float64`.
    Interchange,
    /// `_Float32x` or `_Float64x`.
    Extended,
}

/// The typedef through which a type was named.
#[derive(Clone)]
struct Alias {
    name: Name,
    /// The qualifiers that the name already carries.
    qualifiers: Qualifiers,
    is_local: bool,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Void,
    Int(IntType),
    Enum(Arc<Enum>),
    Float(FloatType),
    Pointer {
        pointee: Type,
        size: u8,
    },
    Array {
        element: Type,
        length: Length,
    },
    Function(Signature),
    Record(Arc<Record>),
    /// A type whose values are not modelled (complex, vector), but which may be stored and pointed to.
    Opaque {
        name: Name,
        size: u64,
        align: u64,
    },
    /// `__builtin_va_list`, or its element where the ABI makes it an array.
    VaList {
        size: u64,
        align: u64,
    },
    /// A type that could not be worked out, such as a name from a missing header. It has no size.
    Unknown {
        cause: Arc<str>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Fixed(u64),
    /// `T a[]`, or a variable length in a prototype.
    Unspecified,
    /// A variable length, held in a hidden `size_t` local.
    Variable(LocalId),
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub returns: Type,
    /// Arrays and functions are already adjusted to pointers.
    pub parameters: Vec<Parameter>,
    pub is_variadic: bool,
    /// False for `f()` and K&R definitions, whose arguments get the default promotions.
    pub has_prototype: bool,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Option<Name>,
    pub ty: Type,
    /// The `N` of a parameter written `T a[N]` or `T a[static N]`.
    pub array_length: Option<u64>,
    /// Written `T a[static N]`: the caller promises at least `N` elements.
    pub is_static: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Qualifiers {
    pub is_const: bool,
    pub is_volatile: bool,
    pub is_restrict: bool,
    pub is_atomic: bool,
}

impl Qualifiers {
    pub const NONE: Self = Self { is_const: false, is_volatile: false, is_restrict: false, is_atomic: false };
    pub const CONST: Self = Self { is_const: true, ..Self::NONE };

    pub fn union(self, other: Self) -> Self {
        Self {
            is_const: self.is_const || other.is_const,
            is_volatile: self.is_volatile || other.is_volatile,
            is_restrict: self.is_restrict || other.is_restrict,
            is_atomic: self.is_atomic || other.is_atomic,
        }
    }
}

impl Type {
    pub fn new(kind: TypeKind) -> Self {
        let parts = match &kind {
            TypeKind::Pointer { pointee: inner, .. } | TypeKind::Array { element: inner, .. } => inner.weight(),
            TypeKind::Function(Signature { returns, parameters, .. }) => {
                parameters.iter().fold(returns.weight(), |sum, parameter| sum.saturating_add(parameter.ty.weight()))
            }
            _ => 0,
        };
        let weight = parts.saturating_add(1);
        Self(Arc::new(TypeData { kind, qualifiers: Qualifiers::NONE, alias: None, align: None, twin: None, weight }))
    }

    pub(crate) fn unknown(cause: impl Into<Arc<str>>) -> Self {
        Self::new(TypeKind::Unknown { cause: cause.into() })
    }

    pub(crate) fn opaque(name: &str, size: u64, align: u64) -> Self {
        Self::new(TypeKind::Opaque { name: Name::new(name), size, align })
    }

    pub(crate) fn weight(&self) -> u32 {
        self.0.weight
    }

    pub fn void() -> Self {
        Self::new(TypeKind::Void)
    }

    pub fn array_of(element: Type, length: Length) -> Self {
        Self::new(TypeKind::Array { element, length })
    }

    pub fn kind(&self) -> &TypeKind {
        &self.0.kind
    }

    /// An array has the qualifiers of its elements.
    pub fn qualifiers(&self) -> Qualifiers {
        self.element().map_or(self.0.qualifiers, Type::qualifiers)
    }

    pub fn is_const(&self) -> bool {
        self.qualifiers().is_const
    }

    pub fn is_volatile(&self) -> bool {
        self.qualifiers().is_volatile
    }

    /// The typedef name that the source used for this type, such as `uint8_t`.
    pub fn typedef_name(&self) -> Option<Name> {
        self.0.alias.as_ref().map(|alias| alias.name)
    }

    pub fn qualified(&self, added: Qualifiers) -> Self {
        let qualifiers = self.qualifiers().union(added);
        if qualifiers == self.qualifiers() { self.clone() } else { self.with_qualifiers(qualifiers) }
    }

    pub fn unqualified(&self) -> Self {
        if self.qualifiers() == Qualifiers::NONE { self.clone() } else { self.with_qualifiers(Qualifiers::NONE) }
    }

    fn with_qualifiers(&self, qualifiers: Qualifiers) -> Self {
        let mut data = (*self.0).clone();
        match &mut data.kind {
            TypeKind::Array { element, .. } => *element = element.with_qualifiers(qualifiers),
            _ => data.qualifiers = qualifiers,
        }
        data.alias = data.alias.filter(|alias| alias.qualifiers.union(qualifiers) == qualifiers);
        Self(Arc::new(data))
    }

    /// This type as named by a typedef.
    pub fn aliased(&self, name: Name, is_local: bool, align: Option<u64>) -> Self {
        let alias = Some(Alias { name, qualifiers: self.qualifiers(), is_local });
        Self(Arc::new(TypeData { alias, align: align.or(self.0.align), ..(*self.0).clone() }))
    }

    /// This type for an object with an `aligned` attribute.
    pub fn aligned(&self, align: u64) -> Self {
        Self(Arc::new(TypeData { align: Some(align), ..(*self.0).clone() }))
    }

    pub(crate) fn twinned(&self, twin: Twin) -> Self {
        Self(Arc::new(TypeData { twin: Some(twin), ..(*self.0).clone() }))
    }

    pub(crate) fn twin(&self) -> Option<Twin> {
        self.0.twin
    }

    pub(crate) fn requested_align(&self) -> Option<u64> {
        self.0.align
    }

    /// This array type with the length that its initialiser gives it.
    pub(crate) fn with_length(&self, length: u64) -> Self {
        let Some(element) = self.element() else { return self.clone() };
        let kind = TypeKind::Array { element: element.clone(), length: Length::Fixed(length) };
        Self(Arc::new(TypeData { kind, alias: None, ..(*self.0).clone() }))
    }

    /// The integer type of an integer, `_Bool` or enumeration.
    pub fn as_int(&self) -> Option<IntType> {
        match self.kind() {
            TypeKind::Int(int) => Some(*int),
            TypeKind::Enum(enumeration) => Some(enumeration.underlying),
            _ => None,
        }
    }

    pub fn as_enum(&self) -> Option<&Arc<Enum>> {
        if let TypeKind::Enum(enumeration) = self.kind() { Some(enumeration) } else { None }
    }

    pub fn as_float(&self) -> Option<FloatType> {
        if let TypeKind::Float(float) = self.kind() { Some(*float) } else { None }
    }

    pub fn as_record(&self) -> Option<&Arc<Record>> {
        if let TypeKind::Record(record) = self.kind() { Some(record) } else { None }
    }

    pub fn as_function(&self) -> Option<&Signature> {
        if let TypeKind::Function(signature) = self.kind() { Some(signature) } else { None }
    }

    pub fn pointee(&self) -> Option<&Type> {
        if let TypeKind::Pointer { pointee, .. } = self.kind() { Some(pointee) } else { None }
    }

    pub fn element(&self) -> Option<&Type> {
        if let TypeKind::Array { element, .. } = self.kind() { Some(element) } else { None }
    }

    /// The number of elements of an array of fixed length.
    pub fn array_length(&self) -> Option<u64> {
        if let TypeKind::Array { length: Length::Fixed(length), .. } = self.kind() { Some(*length) } else { None }
    }

    pub fn is_void(&self) -> bool {
        matches!(self.kind(), TypeKind::Void)
    }

    pub fn is_bool(&self) -> bool {
        self.as_int().is_some_and(|int| int.kind == IntKind::Bool)
    }

    /// Plain, signed or unsigned `char`.
    pub fn is_character(&self) -> bool {
        matches!(self.kind(), TypeKind::Int(int) if int.bits == 8 && int.kind != IntKind::Bool)
    }

    pub fn is_integer(&self) -> bool {
        self.as_int().is_some()
    }

    pub fn is_signed_integer(&self) -> bool {
        self.as_int().is_some_and(|int| int.signed)
    }

    pub fn is_float(&self) -> bool {
        self.as_float().is_some()
    }

    pub fn is_arithmetic(&self) -> bool {
        self.is_integer() || self.is_float()
    }

    pub fn is_pointer(&self) -> bool {
        self.pointee().is_some()
    }

    pub fn is_scalar(&self) -> bool {
        self.is_arithmetic() || self.is_pointer()
    }

    pub fn is_array(&self) -> bool {
        self.element().is_some()
    }

    pub fn is_opaque(&self) -> bool {
        matches!(self.kind(), TypeKind::Opaque { .. })
    }

    pub fn is_function(&self) -> bool {
        self.as_function().is_some()
    }

    /// Whether the size is known only at run time.
    pub fn is_variable_length(&self) -> bool {
        match self.kind() {
            TypeKind::Array { element, length } => {
                matches!(length, Length::Variable(_)) || element.is_variable_length()
            }
            _ => false,
        }
    }

    /// Whether it is, or is derived from, an array of variable length.
    pub(crate) fn is_variably_modified(&self) -> bool {
        let inner = self.pointee().or(self.element()).or(self.as_function().map(|it| &it.returns));
        self.is_variable_length() || inner.is_some_and(Type::is_variably_modified)
    }

    /// Whether `op=` on an object of this type is an atomic addition, which never overflows.
    pub fn wraps_atomically(&self, op: BinaryOp) -> bool {
        self.qualifiers().is_atomic && self.is_integer() && matches!(op, BinaryOp::Add | BinaryOp::Sub)
    }

    /// Why the type is not known, if it is unknown or an array or record of unknown things.
    pub fn unknown_cause(&self) -> Option<Arc<str>> {
        match self.kind() {
            TypeKind::Unknown { cause } => Some(cause.clone()),
            TypeKind::Array { element, .. } => element.unknown_cause(),
            TypeKind::Record(record) => record.unknown_cause(),
            _ => None,
        }
    }

    /// The size in bytes; `None` for `void`, functions, and incomplete and variable-length types.
    pub fn size(&self) -> Option<u64> {
        match self.kind() {
            TypeKind::Void | TypeKind::Function(_) | TypeKind::Unknown { .. } => None,
            TypeKind::Int(int) => Some(int.size()),
            TypeKind::Enum(enumeration) => Some(enumeration.underlying.size()),
            TypeKind::Float(FloatType { size, .. }) | TypeKind::Pointer { size, .. } => Some((*size).into()),
            TypeKind::Array { element, .. } => element.size()?.checked_mul(self.array_length()?),
            TypeKind::Record(record) => record.size(),
            TypeKind::Opaque { size, .. } | TypeKind::VaList { size, .. } => Some(*size),
        }
    }

    /// The bytes by which adding 1 moves a pointer of this type; 1 for `void` and functions, as in GNU C.
    pub fn stride(&self) -> Option<u64> {
        let pointee = self.pointee()?;
        if pointee.is_void() || pointee.is_function() { Some(1) } else { pointee.size() }
    }

    /// The alignment in bytes, as `_Alignof` gives it.
    pub fn align(&self, target: &Target) -> u64 {
        let align = self.plain_align(target);
        match self.0.qualifiers.is_atomic.then(|| self.size()) {
            Some(Some(size @ (2 | 4 | 8 | 16))) => align.max(size.min(target.biggest_align.into())),
            _ => align,
        }
    }

    /// Whether `_Atomic` raises its alignment.
    pub(crate) fn is_realigned(&self, target: &Target) -> bool {
        self.align(target) > self.plain_align(target)
    }

    fn plain_align(&self, target: &Target) -> u64 {
        self.0.align.unwrap_or_else(|| match self.kind() {
            TypeKind::Array { element, .. } => element.align(target),
            TypeKind::Record(record) => record.align().unwrap_or(1),
            TypeKind::Opaque { align, .. } | TypeKind::VaList { align, .. } => *align,
            _ => self.size().map_or(1, |size| target.scalar_align(size)),
        })
    }

    /// Whether the types are compatible in C's sense, qualifiers included.
    pub fn is_compatible(&self, other: &Type) -> bool {
        self.qualifiers() == other.qualifiers() && self.is_same_unqualified(other)
    }

    /// Whether the types are compatible once their outermost qualifiers are dropped.
    pub fn is_same_unqualified(&self, other: &Type) -> bool {
        use TypeKind::*;
        if Arc::ptr_eq(&self.0, &other.0) {
            return true;
        }
        match (self.kind(), other.kind()) {
            (Void, Void) | (VaList { .. }, VaList { .. }) => true,
            (Enum(a), Enum(b)) => Arc::ptr_eq(a, b),
            (Int(_) | Enum(_), Int(_) | Enum(_)) => self.as_int() == other.as_int(),
            (Float(a), Float(b)) => a.kind == b.kind && self.twin() == other.twin(),
            (Pointer { pointee: a, .. }, Pointer { pointee: b, .. }) => a.is_compatible(b),
            (Array { element: a, .. }, Array { element: b, .. }) => {
                a.is_same_unqualified(b) && self.array_length().zip(other.array_length()).is_none_or(|(m, n)| m == n)
            }
            (Function(a), Function(b)) => a.is_compatible(b),
            (Record(a), Record(b)) => Arc::ptr_eq(a, b),
            (Opaque { name: a, .. }, Opaque { name: b, .. }) => a == b,
            _ => false,
        }
    }
}

impl Signature {
    fn is_compatible(&self, other: &Signature) -> bool {
        let same_parameters = || {
            self.is_variadic == other.is_variadic
                && self.parameters.len() == other.parameters.len()
                && self.parameters.iter().zip(&other.parameters).all(|(a, b)| a.ty.is_same_unqualified(&b.ty))
        };
        self.returns.is_same_unqualified(&other.returns)
            && (!self.has_prototype || !other.has_prototype || same_parameters())
    }
}
