//! C types as the IR sees them.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tightcov_ir::{Format, Shape, ShapeId, ShapeKind, Ty};
use tightcov_sema::{FloatFormat, FloatKind, IntKind, Qualifiers, Target, Type, TypeKind};

/// The type of a value in a register. An aggregate is held as its address, and `void` as a meaningless null.
pub(crate) fn value_type(ty: &Type) -> Ty {
    match (ty.as_int(), ty.as_float()) {
        (Some(int), _) => Ty::Int(int.bits),
        (_, Some(float)) => Ty::Float(match float.format {
            FloatFormat::Single => Format::Single,
            FloatFormat::Double => Format::Double,
            FloatFormat::X87 => Format::Extended,
            FloatFormat::Quad => Format::Quad,
        }),
        _ => Ty::Ptr,
    }
}

pub(crate) fn is_aggregate(ty: &Type) -> bool {
    !ty.is_scalar() && !ty.is_void()
}

/// Tells types apart as far as C does, so that a shape's type can be written in a test.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Void,
    Int(IntKind),
    Float(FloatKind),
    Pointer(ShapeId, Qualifiers),
    Array(ShapeId, Option<u64>),
    /// The address of a record or enumeration.
    Declared(usize),
    Spelled(String),
}

pub(crate) struct Shapes {
    target: Target,
    ids: FxHashMap<(Key, u64), ShapeId>,
    pub shapes: Vec<Shape>,
    pub types: Vec<Type>,
}

impl Shapes {
    pub fn new(target: &Target) -> Self {
        Self { target: target.clone(), ids: FxHashMap::default(), shapes: Vec::new(), types: Vec::new() }
    }

    pub fn of(&mut self, ty: &Type) -> ShapeId {
        let (key, align) = (self.key(ty), ty.align(&self.target));
        let inner = match key {
            Key::Pointer(inner, _) | Key::Array(inner, _) => inner,
            _ => ShapeId(0),
        };
        *self.ids.entry((key, align)).or_insert_with(|| {
            self.shapes.push(Shape { size: ty.size().unwrap_or(0), align: align as u32, kind: kind(ty, inner) });
            self.types.push(ty.unqualified());
            ShapeId::new(self.shapes.len() - 1)
        })
    }

    fn key(&mut self, ty: &Type) -> Key {
        match ty.kind() {
            TypeKind::Void => Key::Void,
            TypeKind::Int(int) => Key::Int(int.kind),
            TypeKind::Float(float) => Key::Float(float.kind),
            TypeKind::Pointer { pointee, .. } => Key::Pointer(self.of(pointee), pointee.qualifiers()),
            TypeKind::Array { element, .. } => Key::Array(self.of(element), ty.array_length()),
            TypeKind::Enum(enumeration) => Key::Declared(Arc::as_ptr(enumeration).addr()),
            TypeKind::Record(record) => Key::Declared(Arc::as_ptr(record).addr()),
            TypeKind::Unknown { cause } => Key::Spelled(cause.to_string()),
            TypeKind::Function(_) | TypeKind::Opaque { .. } | TypeKind::VaList { .. } => {
                Key::Spelled(ty.unqualified().to_string())
            }
        }
    }
}

/// `inner` is the shape of a pointer's target or an array's element.
fn kind(ty: &Type, inner: ShapeId) -> ShapeKind {
    match ty.kind() {
        TypeKind::Void => ShapeKind::Void,
        TypeKind::Int(int) if int.kind == IntKind::Bool => ShapeKind::Bool,
        TypeKind::Int(int) if int.kind == IntKind::Char => ShapeKind::Char { signed: int.signed },
        TypeKind::Int(int) => ShapeKind::Int { signed: int.signed },
        TypeKind::Enum(enumeration) => ShapeKind::Enum {
            signed: enumeration.underlying.signed,
            values: enumeration.enumerators.iter().map(|enumerator| enumerator.value as i64).collect(),
        },
        TypeKind::Float(_) => ShapeKind::Float,
        TypeKind::Pointer { pointee, .. } => ShapeKind::Pointer { to: inner, to_const: pointee.is_const() },
        TypeKind::Array { .. } => ShapeKind::Array { of: inner },
        TypeKind::Function(_) => ShapeKind::Function,
        _ if ty.size().is_some() => ShapeKind::Record,
        _ => ShapeKind::Opaque,
    }
}
