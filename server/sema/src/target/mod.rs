//! What the C standard leaves to the machine and the compiler: sizes, alignments, signedness and byte order.

mod detect;
mod macros;

use serde::{Deserialize, Serialize};

use crate::types::{FloatFormat, FloatKind, FloatType, IntKind, IntType, Type, TypeKind};

/// The machine and the compiler options that code is judged for. Sizes and alignments are in bytes.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Target {
    pub architecture: Architecture,
    pub int_size: u8,
    pub long_size: u8,
    pub pointer_size: u8,
    pub double_size: u8,
    pub long_double_size: u8,
    pub long_double_format: FloatFormat,
    /// The alignment of `long long` and `double` as members; no smaller scalar is aligned more strictly.
    pub wide_align: u8,
    /// What `__attribute__((aligned))` gives.
    pub biggest_align: u8,
    pub size_kind: IntKind,
    pub ptrdiff_kind: IntKind,
    pub wchar_kind: IntKind,
    pub char_is_signed: bool,
    pub big_endian: bool,
    /// `-fwrapv`: signed overflow wraps instead of being undefined.
    pub wrapv: bool,
    /// `-fshort-enums`: an enumeration takes the smallest type that holds its values.
    pub short_enums: bool,
    /// `-fpack-struct`: every struct and union is packed, and `#pragma pack` is ignored.
    pub packs_records: bool,
    /// `-funsigned-bitfields`: a bit-field is unsigned unless its type says `signed`.
    pub unsigned_bit_fields: bool,
}

/// The family of ABI rules that sizes alone do not tell: `va_list`, and how bit-fields are placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Architecture {
    X86_64,
    I386,
    Arm,
    Aarch64,
    Avr,
    Other,
}

impl Default for Target {
    fn default() -> Self {
        Self::x86_64()
    }
}

impl Target {
    /// The names that [`Target::named`] knows.
    pub const NAMES: [&str; 4] = ["x86-64", "i386", "arm32", "avr"];

    pub fn named(name: &str) -> Option<Self> {
        match name {
            "x86-64" | "x86_64" => Some(Self::x86_64()),
            "i386" => Some(Self::i386()),
            "arm32" | "arm" => Some(Self::arm32()),
            "avr" => Some(Self::avr()),
            _ => None,
        }
    }

    pub fn x86_64() -> Self {
        Self {
            architecture: Architecture::X86_64,
            int_size: 4,
            long_size: 8,
            pointer_size: 8,
            double_size: 8,
            long_double_size: 16,
            long_double_format: FloatFormat::X87,
            wide_align: 8,
            biggest_align: 16,
            size_kind: IntKind::UnsignedLong,
            ptrdiff_kind: IntKind::Long,
            wchar_kind: IntKind::Int,
            char_is_signed: true,
            big_endian: false,
            wrapv: false,
            short_enums: false,
            packs_records: false,
            unsigned_bit_fields: false,
        }
    }

    pub fn i386() -> Self {
        Self {
            architecture: Architecture::I386,
            long_size: 4,
            pointer_size: 4,
            long_double_size: 12,
            wide_align: 4,
            size_kind: IntKind::UnsignedInt,
            ptrdiff_kind: IntKind::Int,
            wchar_kind: IntKind::Long,
            ..Self::x86_64()
        }
    }

    /// Bare-metal 32-bit ARM (`arm-none-eabi`), where `char` is unsigned and enumerations are short.
    pub fn arm32() -> Self {
        Self {
            architecture: Architecture::Arm,
            long_double_size: 8,
            long_double_format: FloatFormat::Double,
            wide_align: 8,
            biggest_align: 8,
            wchar_kind: IntKind::UnsignedInt,
            char_is_signed: false,
            short_enums: true,
            ..Self::i386()
        }
    }

    /// 8-bit AVR: 16-bit `int` and pointers, 32-bit `double`, and no alignment.
    pub fn avr() -> Self {
        Self {
            architecture: Architecture::Avr,
            int_size: 2,
            pointer_size: 2,
            double_size: 4,
            long_double_size: 4,
            long_double_format: FloatFormat::Single,
            wide_align: 1,
            biggest_align: 1,
            wchar_kind: IntKind::Int,
            ..Self::i386()
        }
    }

    /// Applies the compiler flags that change the target; other flags are ignored and the last one wins.
    pub fn with_flags<S: AsRef<str>>(mut self, flags: impl IntoIterator<Item = S>) -> Self {
        for flag in flags {
            match (flag.as_ref(), self.architecture) {
                ("-fwrapv" | "-fno-strict-overflow", _) => self.wrapv = true,
                ("-fno-wrapv" | "-fstrict-overflow" | "-ftrapv", _) => self.wrapv = false,
                ("-fshort-enums", _) => self.short_enums = true,
                ("-fno-short-enums", _) => self.short_enums = false,
                ("-fpack-struct", _) => self.packs_records = true,
                ("-funsigned-bitfields" | "-fno-signed-bitfields", _) => self.unsigned_bit_fields = true,
                ("-fsigned-bitfields" | "-fno-unsigned-bitfields", _) => self.unsigned_bit_fields = false,
                ("-fsigned-char" | "-fno-unsigned-char", _) => self.char_is_signed = true,
                ("-funsigned-char" | "-fno-signed-char", _) => self.char_is_signed = false,
                ("-fshort-wchar", _) => self.wchar_kind = IntKind::UnsignedShort,
                ("-mbig-endian", _) => self.big_endian = true,
                ("-mlittle-endian", _) => self.big_endian = false,
                ("-m32", Architecture::X86_64) => self = self.with_sizes_of(Self::i386()),
                ("-m64", Architecture::I386) => self = self.with_sizes_of(Self::x86_64()),
                _ => {}
            }
        }
        self
    }

    fn with_sizes_of(self, other: Self) -> Self {
        let Self { char_is_signed, wrapv, short_enums, packs_records, unsigned_bit_fields, .. } = self;
        Self { char_is_signed, wrapv, short_enums, packs_records, unsigned_bit_fields, ..other }
    }

    pub fn is_x86(&self) -> bool {
        matches!(self.architecture, Architecture::X86_64 | Architecture::I386)
    }

    pub fn pointer_bits(&self) -> u8 {
        self.pointer_size * 8
    }

    pub fn int_type(&self, kind: IntKind) -> IntType {
        use IntKind::*;
        let size = match kind {
            Bool | Char | SignedChar | UnsignedChar => 1,
            Short | UnsignedShort => 2,
            Int | UnsignedInt => self.int_size,
            Long | UnsignedLong => self.long_size,
            LongLong | UnsignedLongLong => 8,
            Int128 | UnsignedInt128 => 16,
        };
        let signed = match kind {
            Char => self.char_is_signed,
            _ => matches!(kind, SignedChar | Short | Int | Long | LongLong | Int128),
        };
        IntType { kind, bits: size * 8, signed }
    }

    pub fn integer(&self, kind: IntKind) -> Type {
        Type::new(TypeKind::Int(self.int_type(kind)))
    }

    pub fn int(&self) -> Type {
        self.integer(IntKind::Int)
    }

    pub fn ptrdiff_type(&self) -> Type {
        self.integer(self.ptrdiff_kind)
    }

    pub fn float(&self, kind: FloatKind) -> Type {
        let (format, size) = match kind {
            FloatKind::Float => (FloatFormat::Single, 4),
            FloatKind::Double if self.double_size == 4 => (FloatFormat::Single, 4),
            FloatKind::Double => (FloatFormat::Double, 8),
            FloatKind::LongDouble => (self.long_double_format, self.long_double_size),
            FloatKind::Float128 => (FloatFormat::Quad, 16),
        };
        Type::new(TypeKind::Float(FloatType { kind, format, size }))
    }

    pub fn pointer_to(&self, pointee: Type) -> Type {
        Type::new(TypeKind::Pointer { pointee, size: self.pointer_size })
    }

    /// The lowest-ranked standard integer type of this many bytes.
    pub fn int_kind_of_size(&self, size: u64, signed: bool) -> Option<IntKind> {
        use IntKind::*;
        let fits = |kind: &IntKind| u64::from(self.int_type(*kind).bits) == size * 8;
        let kind = [Int, SignedChar, Short, Long, LongLong, Int128].into_iter().find(fits)?;
        Some(if signed { kind } else { kind.to_unsigned() })
    }

    /// The alignment of a scalar of this size as a member of a struct.
    pub(crate) fn scalar_align(&self, size: u64) -> u64 {
        let limit = if size >= 16 { self.biggest_align } else { self.wide_align };
        size.next_power_of_two().min(limit.into())
    }
}
