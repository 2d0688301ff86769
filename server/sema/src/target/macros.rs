//! The predefined macros of a target for which no compiler is asked.

use super::{Architecture, Target};
use crate::types::{FloatFormat, FloatKind, IntKind};

impl Target {
    /// The `#define` lines that GCC would predefine for this target.
    pub fn predefined_macros(&self) -> String {
        let mut macros = Macros { target: self, text: COMMON.to_owned() };
        macros.machine();
        macros.integers();
        macros.fixed_widths();
        for (prefix, kind, suffix) in
            [("FLT", FloatKind::Float, "F"), ("DBL", FloatKind::Double, ""), ("LDBL", FloatKind::LongDouble, "L")]
        {
            macros.float(prefix, kind, suffix);
        }
        macros.text
    }
}

const COMMON: &str = "\
#define __STDC__ 1
#define __STDC_HOSTED__ 1
#define __STDC_VERSION__ 201710L
#define __GNUC__ 12
#define __GNUC_MINOR__ 2
#define __GNUC_PATCHLEVEL__ 0
#define __GNUC_STDC_INLINE__ 1
#define __VERSION__ \"12.2.0\"
#define __NO_INLINE__ 1
#define __ELF__ 1
#define __USER_LABEL_PREFIX__
#define __CHAR_BIT__ 8
#define __FLT_RADIX__ 2
#define __FLT_EVAL_METHOD__ 0
#define __FINITE_MATH_ONLY__ 0
#define __ORDER_LITTLE_ENDIAN__ 1234
#define __ORDER_BIG_ENDIAN__ 4321
#define __ORDER_PDP_ENDIAN__ 3412
#define __ATOMIC_RELAXED 0
#define __ATOMIC_CONSUME 1
#define __ATOMIC_ACQUIRE 2
#define __ATOMIC_RELEASE 3
#define __ATOMIC_ACQ_REL 4
#define __ATOMIC_SEQ_CST 5
";

struct Macros<'a> {
    target: &'a Target,
    text: String,
}

impl Macros<'_> {
    fn define(&mut self, name: &str, value: impl std::fmt::Display) {
        self.text += &format!("#define {name} {value}\n");
    }

    fn machine(&mut self) {
        let target = self.target;
        let names: &[&str] = match target.architecture {
            Architecture::X86_64 => &["__x86_64__", "__x86_64", "__amd64__", "__linux__", "__unix__"],
            Architecture::I386 => &["__i386__", "__i386", "__linux__", "__unix__"],
            Architecture::Arm => &["__arm__", "__ARM_EABI__"],
            Architecture::Aarch64 => &["__aarch64__"],
            Architecture::Avr => &["__AVR__", "__AVR"],
            Architecture::Other => &[],
        };
        names.iter().for_each(|name| self.define(name, 1));
        if target.architecture == Architecture::Arm {
            self.define("__ARM_SIZEOF_MINIMAL_ENUM", if target.short_enums { 1 } else { 4 });
            self.define(if target.big_endian { "__ARMEB__" } else { "__ARMEL__" }, 1);
        }
        if target.long_size == 8 && target.pointer_size == 8 {
            self.define("__LP64__", 1);
            self.define("_LP64", 1);
            self.define("__SIZEOF_INT128__", 16);
        }
        if !target.char_is_signed {
            self.define("__CHAR_UNSIGNED__", 1);
        }
        let order = if target.big_endian { "__ORDER_BIG_ENDIAN__" } else { "__ORDER_LITTLE_ENDIAN__" };
        self.define("__BYTE_ORDER__", order);
        self.define("__FLOAT_WORD_ORDER__", order);
        self.define("__BIGGEST_ALIGNMENT__", target.biggest_align);
        self.define("__SIZEOF_POINTER__", target.pointer_size);
        self.define("__SIZEOF_FLOAT__", 4);
        self.define("__SIZEOF_DOUBLE__", target.double_size);
        self.define("__SIZEOF_LONG_DOUBLE__", target.long_double_size);
    }

    fn integers(&mut self) {
        use IntKind::*;
        let target = self.target;
        for (name, kind) in
            [("SCHAR", SignedChar), ("SHRT", Short), ("INT", Int), ("LONG", Long), ("LONG_LONG", LongLong)]
        {
            self.limits(name, kind);
        }
        let wint = if target.architecture == Architecture::Avr { Int } else { UnsignedInt };
        let named = [
            ("SIZE", target.size_kind),
            ("PTRDIFF", target.ptrdiff_kind),
            ("WCHAR", target.wchar_kind),
            ("WINT", wint),
        ];
        for (name, kind) in named {
            self.typedef(name, kind);
            self.define(&format!("__SIZEOF_{name}_T__"), target.int_type(kind).bits / 8);
        }
        for (name, kind) in [("SHORT", Short), ("INT", Int), ("LONG", Long), ("LONG_LONG", LongLong)] {
            self.define(&format!("__SIZEOF_{name}__"), target.int_type(kind).bits / 8);
        }
        self.typedef("SIG_ATOMIC", Int);
        for (name, kind) in [("WCHAR", target.wchar_kind), ("WINT", wint), ("SIG_ATOMIC", Int)] {
            let least = if target.int_type(kind).signed { format!("(-__{name}_MAX__ - 1)") } else { "0U".to_owned() };
            self.define(&format!("__{name}_MIN__"), least);
        }
        self.both_signs("INTPTR", target.ptrdiff_kind);
    }

    fn fixed_widths(&mut self) {
        let target = self.target;
        for size in [1, 2, 4, 8] {
            let kind = match (size, target.architecture) {
                (4, Architecture::Arm) => IntKind::Long,
                _ => target.int_kind_of_size(size, true).unwrap_or(IntKind::LongLong),
            };
            let fast = match (size, target.architecture) {
                (2 | 4, Architecture::X86_64) => IntKind::Long,
                (1 | 2 | 4, Architecture::Arm) | (2, _) => IntKind::Int,
                _ => kind,
            };
            let bits = size * 8;
            self.both_signs(&format!("INT{bits}"), kind);
            self.both_signs(&format!("INT_LEAST{bits}"), kind);
            self.both_signs(&format!("INT_FAST{bits}"), fast);
            self.constant_makers(&format!("INT{bits}"), kind);
            match size {
                2 | 4 => self.define(&format!("__CHAR{bits}_TYPE__"), kind.to_unsigned().spelling()),
                8 => {
                    self.both_signs("INTMAX", kind);
                    self.constant_makers("INTMAX", kind);
                }
                _ => {}
            }
        }
    }

    fn both_signs(&mut self, name: &str, kind: IntKind) {
        self.typedef(name, kind);
        self.typedef(&format!("U{name}"), kind.to_unsigned());
    }

    fn constant_makers(&mut self, name: &str, kind: IntKind) {
        for (prefix, kind) in [("", kind), ("U", kind.to_unsigned())] {
            let suffix = self.suffix(kind);
            let body = if suffix.is_empty() { "c".to_owned() } else { format!("c ## {suffix}") };
            self.define(&format!("__{prefix}{name}_C(c)"), body);
        }
    }

    fn typedef(&mut self, name: &str, kind: IntKind) {
        self.define(&format!("__{name}_TYPE__"), kind.spelling());
        self.limits(name, kind);
    }

    fn limits(&mut self, name: &str, kind: IntKind) {
        let int = self.target.int_type(kind);
        self.define(&format!("__{name}_MAX__"), format!("{:#x}{}", int.max(), self.suffix(kind)));
        self.define(&format!("__{name}_WIDTH__"), int.bits);
    }

    fn suffix(&self, kind: IntKind) -> &'static str {
        match kind {
            IntKind::UnsignedShort if self.target.int_size == 2 => "U",
            _ => kind.literal_suffix(),
        }
    }

    fn float(&mut self, prefix: &str, kind: FloatKind, suffix: &str) {
        let format = self.target.float(kind).as_float().map_or(FloatFormat::Double, |float| float.format);
        let (digits, max_exponent): (i32, i32) = match format {
            FloatFormat::Single => (24, 128),
            FloatFormat::Double => (53, 1024),
            FloatFormat::X87 => (64, 16384),
            FloatFormat::Quad => (113, 16384),
        };
        let min_exponent = 3 - max_exponent;
        let decimal = |binary: i32| f64::from(binary) * std::f64::consts::LOG10_2;
        let numbers = [
            ("MANT_DIG", digits),
            ("DIG", decimal(digits - 1) as i32),
            ("DECIMAL_DIG", decimal(digits).ceil() as i32 + 1),
            ("MAX_EXP", max_exponent),
            ("MIN_EXP", min_exponent),
            ("MAX_10_EXP", decimal(max_exponent) as i32),
            ("MIN_10_EXP", decimal(min_exponent - 1) as i32),
            ("HAS_DENORM", 1),
            ("HAS_INFINITY", 1),
            ("HAS_QUIET_NAN", 1),
        ];
        for (name, value) in numbers {
            self.define(
                &format!("__{prefix}_{name}__"),
                if value < 0 { format!("({value})") } else { value.to_string() },
            );
        }
        let all_ones = (1u128 << digits) - 1;
        self.define(&format!("__{prefix}_MAX__"), format!("{all_ones:#x}p{}{suffix}", max_exponent - digits));
        for (name, exponent) in
            [("MIN", min_exponent - 1), ("EPSILON", 1 - digits), ("DENORM_MIN", min_exponent - digits)]
        {
            self.define(&format!("__{prefix}_{name}__"), format!("0x1p{exponent}{suffix}"));
        }
        if kind == FloatKind::LongDouble {
            self.define("__DECIMAL_DIG__", "__LDBL_DECIMAL_DIG__");
        }
    }
}
