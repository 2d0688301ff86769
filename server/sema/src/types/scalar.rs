//! Integer, enumeration and floating types.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum IntKind {
    Bool,
    Char,
    SignedChar,
    UnsignedChar,
    Short,
    UnsignedShort,
    Int,
    UnsignedInt,
    Long,
    UnsignedLong,
    LongLong,
    UnsignedLongLong,
    Int128,
    UnsignedInt128,
}

impl IntKind {
    /// In order of declaration.
    pub(crate) const ALL: [Self; 14] = {
        use IntKind::*;
        [
            Bool,
            Char,
            SignedChar,
            UnsignedChar,
            Short,
            UnsignedShort,
            Int,
            UnsignedInt,
            Long,
            UnsignedLong,
            LongLong,
            UnsignedLongLong,
            Int128,
            UnsignedInt128,
        ]
    };

    /// The integer conversion rank.
    pub fn rank(self) -> u8 {
        match self {
            Self::Bool => 0,
            Self::Char | Self::SignedChar | Self::UnsignedChar => 1,
            Self::Short | Self::UnsignedShort => 2,
            Self::Int | Self::UnsignedInt => 3,
            Self::Long | Self::UnsignedLong => 4,
            Self::LongLong | Self::UnsignedLongLong => 5,
            Self::Int128 | Self::UnsignedInt128 => 6,
        }
    }

    pub fn to_unsigned(self) -> Self {
        match self {
            Self::Char | Self::SignedChar => Self::UnsignedChar,
            Self::Short => Self::UnsignedShort,
            Self::Int => Self::UnsignedInt,
            Self::Long => Self::UnsignedLong,
            Self::LongLong => Self::UnsignedLongLong,
            Self::Int128 => Self::UnsignedInt128,
            unsigned => unsigned,
        }
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Self::Bool => "_Bool",
            Self::Char => "char",
            Self::SignedChar => "signed char",
            Self::UnsignedChar => "unsigned char",
            Self::Short => "short",
            Self::UnsignedShort => "unsigned short",
            Self::Int => "int",
            Self::UnsignedInt => "unsigned int",
            Self::Long => "long",
            Self::UnsignedLong => "unsigned long",
            Self::LongLong => "long long",
            Self::UnsignedLongLong => "unsigned long long",
            Self::Int128 => "__int128",
            Self::UnsignedInt128 => "unsigned __int128",
        }
    }

    /// The suffix that gives a literal this type; empty where there is none.
    pub fn literal_suffix(self) -> &'static str {
        match self {
            Self::UnsignedInt => "U",
            Self::Long => "L",
            Self::UnsignedLong => "UL",
            Self::LongLong => "LL",
            Self::UnsignedLongLong => "ULL",
            _ => "",
        }
    }
}

/// An integer type on a target. Values are held as `i128`; those of `unsigned __int128` as its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IntType {
    pub kind: IntKind,
    /// The bits of storage: 8 for `_Bool`.
    pub bits: u8,
    pub signed: bool,
}

impl IntType {
    pub fn size(self) -> u64 {
        u64::from(self.bits / 8)
    }

    pub fn min(self) -> i128 {
        if self.signed { i128::MIN >> (128 - self.bits) } else { 0 }
    }

    pub fn max(self) -> u128 {
        if self.kind == IntKind::Bool { 1 } else { u128::MAX >> (128 - self.bits + u8::from(self.signed)) }
    }

    pub fn contains(self, value: i128) -> bool {
        value >= self.min() && (value < 0 || value as u128 <= self.max())
    }

    /// The value after conversion to this type.
    pub fn wrap(self, value: i128) -> i128 {
        let unused = 128 - self.bits;
        match self.kind {
            IntKind::Bool => (value != 0).into(),
            _ if self.signed => (value << unused) >> unused,
            _ => ((value as u128) << unused >> unused) as i128,
        }
    }
}

#[derive(Debug)]
pub struct Enum {
    pub tag: Option<Name>,
    pub underlying: IntType,
    pub enumerators: Vec<Enumerator>,
    /// Declared inside a function, so not nameable outside it.
    pub is_local: bool,
    pub(crate) typedef_name: OnceLock<Name>,
}

#[derive(Clone, Debug)]
pub struct Enumerator {
    pub name: Name,
    pub value: i128,
}

impl Enum {
    /// The first enumerator with this value.
    pub fn name_of(&self, value: i128) -> Option<Name> {
        self.enumerators.iter().find(|enumerator| enumerator.value == value).map(|enumerator| enumerator.name)
    }
}

/// In order of rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FloatKind {
    Float,
    Double,
    LongDouble,
    Float128,
}

impl FloatKind {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Float => "float",
            Self::Double => "double",
            Self::LongDouble => "long double",
            Self::Float128 => "_Float128",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FloatFormat {
    Single,
    Double,
    X87,
    Quad,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FloatType {
    pub kind: FloatKind,
    pub format: FloatFormat,
    pub size: u8,
}
