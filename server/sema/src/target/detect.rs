//! The target that a compiler's predefined macros describe.

use rustc_hash::FxHashMap;

use super::{Architecture, Target};
use crate::types::{FloatFormat, IntKind};

impl Target {
    /// Reads the output of `cc -dM -E`. Follow it with [`Target::with_flags`]: some flags define no macro.
    pub fn from_macros(text: &str) -> Self {
        let macros: FxHashMap<&str, &str> =
            text.lines().filter_map(|line| line.strip_prefix("#define ")?.split_once(' ')).collect();
        let has = |name: &str| macros.contains_key(name);
        let number = |name: &str| macros.get(name).and_then(|value| value.trim().parse::<u8>().ok());
        let size = |name: &str| number(name).filter(|size| [2, 4, 8].contains(size));
        let kind = |name: &str| macros.get(name).map(|spelling| kind_spelled(spelling));
        let base = match () {
            () if has("__x86_64__") => Self::x86_64(),
            () if has("__i386__") => Self::i386(),
            () if has("__arm__") => Self::arm32(),
            () if has("__AVR__") => Self::avr(),
            () if has("__aarch64__") => Self { architecture: Architecture::Aarch64, ..Self::x86_64() },
            () => Self { architecture: Architecture::Other, ..Self::x86_64() },
        };
        let biggest_align =
            number("__BIGGEST_ALIGNMENT__").filter(|a| a.is_power_of_two()).unwrap_or(base.biggest_align);
        Self {
            int_size: size("__SIZEOF_INT__").unwrap_or(base.int_size),
            long_size: size("__SIZEOF_LONG__").unwrap_or(base.long_size),
            pointer_size: size("__SIZEOF_POINTER__").unwrap_or(base.pointer_size),
            double_size: size("__SIZEOF_DOUBLE__").unwrap_or(base.double_size),
            long_double_size: number("__SIZEOF_LONG_DOUBLE__").unwrap_or(base.long_double_size),
            long_double_format: match number("__LDBL_MANT_DIG__") {
                Some(24) => FloatFormat::Single,
                Some(53) => FloatFormat::Double,
                Some(64) => FloatFormat::X87,
                Some(_) => FloatFormat::Quad,
                None => base.long_double_format,
            },
            wide_align: base.wide_align.min(biggest_align),
            biggest_align,
            size_kind: kind("__SIZE_TYPE__").unwrap_or(base.size_kind),
            ptrdiff_kind: kind("__PTRDIFF_TYPE__").unwrap_or(base.ptrdiff_kind),
            wchar_kind: kind("__WCHAR_TYPE__").unwrap_or(base.wchar_kind),
            char_is_signed: !has("__CHAR_UNSIGNED__"),
            big_endian: macros.get("__BYTE_ORDER__").is_some_and(|order| order.contains("BIG")),
            short_enums: number("__ARM_SIZEOF_MINIMAL_ENUM") == Some(1),
            ..base
        }
    }
}

fn kind_spelled(spelling: &str) -> IntKind {
    let count = |word| spelling.split_whitespace().filter(|found| *found == word).count();
    let kind = match (count("long"), count("short")) {
        (0, 0) => IntKind::Int,
        (0, _) => IntKind::Short,
        (1, _) => IntKind::Long,
        _ => IntKind::LongLong,
    };
    if count("unsigned") > 0 { kind.to_unsigned() } else { kind }
}
