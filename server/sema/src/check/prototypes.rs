//! The library functions that GCC knows without a declaration, under their own names and as `__builtin_…`.

use super::Checker;
use crate::{FloatKind, IntKind, Name, Parameter, Qualifiers, Signature, Type};

/// Each is a return type and parameters, one letter each (see [`letter_type`]), then the functions of that type.
const LIBRARY: &[(&str, &str)] = &[
    ("v", "abort"),
    ("vi", "exit _exit _Exit"),
    ("vp", "free"),
    ("pz", "malloc"),
    ("pzz", "calloc"),
    ("ppz", "realloc"),
    ("ii", "abs ffs putchar toupper tolower isalnum isalpha isblank iscntrl isdigit isgraph islower isprint"),
    ("ii", "ispunct isspace isupper isxdigit"),
    ("ll", "labs"),
    ("qq", "llabs"),
    ("ppPz", "memcpy memmove mempcpy"),
    ("ppiz", "memset"),
    ("iPPz", "memcmp bcmp"),
    ("pPiz", "memchr"),
    ("vpz", "bzero"),
    ("zS", "strlen"),
    ("zSz", "strnlen"),
    ("zSS", "strspn strcspn"),
    ("iSS", "strcmp strcasecmp"),
    ("iSSz", "strncmp strncasecmp"),
    ("ssS", "strcpy stpcpy strcat"),
    ("ssSz", "strncpy strncat"),
    ("sS", "strdup"),
    ("sSz", "strndup"),
    ("sSi", "strchr strrchr"),
    ("sSS", "strstr strpbrk"),
    ("iS", "puts"),
    ("iS.", "printf"),
    ("isS.", "sprintf"),
    ("iszS.", "snprintf"),
    ("ipS.", "fprintf"),
    ("isSV", "vsprintf"),
    ("iszSV", "vsnprintf"),
    ("dd", "fabs sqrt floor ceil trunc round exp log log2 log10 sin cos tan asin acos atan sinh cosh tanh"),
    ("ddd", "fmod pow atan2 fmin fmax copysign"),
    ("ddi", "ldexp"),
    ("ff", "fabsf sqrtf floorf ceilf truncf roundf expf logf sinf cosf tanf"),
    ("fff", "fmodf powf atan2f fminf fmaxf copysignf"),
    ("DD", "fabsl"),
];

/// As [`LIBRARY`], for those that exist only with the `__builtin_` prefix.
const BUILTINS: &[(&str, &str)] = &[
    ("v", "unreachable trap"),
    ("iu", "clz ctz popcount parity"),
    ("iL", "clzl ctzl popcountl parityl"),
    ("iQ", "clzll ctzll popcountll parityll"),
    ("ii", "clrsb"),
    ("il", "ffsl"),
    ("iq", "ffsll"),
    ("hh", "bswap16"),
    ("ww", "bswap32"),
    ("WW", "bswap64"),
    ("ppPzz", "__memcpy_chk __memmove_chk __mempcpy_chk"),
    ("ppizz", "__memset_chk"),
    ("ssSz", "__strcpy_chk __stpcpy_chk __strcat_chk"),
    ("ssSzz", "__strncpy_chk __strncat_chk"),
    ("isizS.", "__sprintf_chk"),
    ("iszizS.", "__snprintf_chk"),
    ("isizSV", "__vsprintf_chk"),
    ("iszizSV", "__vsnprintf_chk"),
    // The type-generic tests, once an argument's type has chosen the suffix.
    ("if", "isnan_f isinf_f isinf_sign_f isfinite_f isnormal_f signbit_f"),
    ("id", "isnan_d isinf_d isinf_sign_d isfinite_d isnormal_d signbit_d"),
    ("iD", "isnan_l isinf_l isinf_sign_l isfinite_l isnormal_l signbit_l"),
    ("iiiiiif", "fpclassify_f"),
    ("iiiiiid", "fpclassify_d"),
    ("iiiiiiD", "fpclassify_l"),
    ("idd", "isgreater_d isgreaterequal_d isless_d islessequal_d islessgreater_d isunordered_d"),
    ("iDD", "isgreater_l isgreaterequal_l isless_l islessequal_l islessgreater_l isunordered_l"),
];

fn letters(table: &[(&'static str, &str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(_, names)| names.split(' ').any(|found| found == name)).map(|(letters, _)| *letters)
}

pub(super) fn is_library(name: Name) -> bool {
    letters(LIBRARY, name.as_str()).is_some()
}

pub(super) fn signature(name: Name, checker: &Checker) -> Option<Signature> {
    let letters = match name.as_str().strip_prefix("__builtin_") {
        Some(name) => letters(BUILTINS, name).or(letters(LIBRARY, name))?,
        None => letters(LIBRARY, name.as_str())?,
    };
    let mut types = letters.chars().filter_map(|letter| letter_type(letter, checker));
    let parameter = |ty| Parameter { name: None, ty, array_length: None, is_static: false };
    let returns = types.next()?;
    let parameters = types.map(parameter).collect();
    Some(Signature { returns, parameters, is_variadic: letters.ends_with('.'), has_prototype: true })
}

fn letter_type(letter: char, checker: &Checker) -> Option<Type> {
    let target = checker.target();
    let unsigned = |size| target.int_kind_of_size(size, false).map(|kind| checker.integer(kind));
    Some(match letter {
        'v' => checker.void(),
        'i' => checker.int(),
        'u' => checker.integer(IntKind::UnsignedInt),
        'l' => checker.integer(IntKind::Long),
        'L' => checker.integer(IntKind::UnsignedLong),
        'q' => checker.integer(IntKind::LongLong),
        'Q' => checker.integer(IntKind::UnsignedLongLong),
        'h' => unsigned(2)?,
        'w' => unsigned(4)?,
        'W' => unsigned(8)?,
        'z' => checker.size_type(),
        'f' => target.float(FloatKind::Float),
        'd' => target.float(FloatKind::Double),
        'D' => target.float(FloatKind::LongDouble),
        'p' => checker.pointer_to(checker.void()),
        'P' => checker.pointer_to(checker.void().qualified(Qualifiers::CONST)),
        's' => checker.pointer_to(checker.integer(IntKind::Char)),
        'S' => checker.pointer_to(checker.integer(IntKind::Char).qualified(Qualifiers::CONST)),
        'V' => {
            let list = checker.va_list_type();
            list.element().map_or(list.clone(), |element| checker.pointer_to(element.clone()))
        }
        _ => return None,
    })
}
