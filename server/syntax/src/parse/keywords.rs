//! What each word and punctuator is to the parser, in a given dialect.

use crate::{Options, Standard, Symbol, Token, TokenKind, sym};

/// Other spellings of keywords, in every dialect.
const ALIASES: &[(&str, Symbol)] = &[
    ("__asm", sym::ASM),
    ("__asm__", sym::ASM),
    ("__alignof", sym::GNU_ALIGNOF),
    ("__attribute", sym::ATTRIBUTE),
    ("__complex", sym::COMPLEX),
    ("__complex__", sym::COMPLEX),
    ("__const", sym::CONST),
    ("__const__", sym::CONST),
    ("__imag", sym::IMAG),
    ("__inline", sym::INLINE),
    ("__inline__", sym::INLINE),
    ("__real", sym::REAL),
    ("__restrict", sym::RESTRICT),
    ("__restrict__", sym::RESTRICT),
    ("__signed", sym::SIGNED),
    ("__signed__", sym::SIGNED),
    ("__thread", sym::THREAD_LOCAL),
    ("__typeof", sym::TYPEOF),
    ("__typeof__", sym::TYPEOF),
    ("__typeof_unqual", sym::TYPEOF_UNQUAL),
    ("__typeof_unqual__", sym::TYPEOF_UNQUAL),
    ("__volatile", sym::VOLATILE),
    ("__volatile__", sym::VOLATILE),
    ("__cdecl", sym::EXTENSION),
    ("__fastcall", sym::EXTENSION),
    ("__stdcall", sym::EXTENSION),
    ("_Nonnull", sym::EXTENSION),
    ("_Nullable", sym::EXTENSION),
    ("_Null_unspecified", sym::EXTENSION),
    ("<:", sym::OPEN_BRACKET),
    (":>", sym::CLOSE_BRACKET),
    ("<%", sym::OPEN_BRACE),
    ("%>", sym::CLOSE_BRACE),
];

const C23_ALIASES: &[(&str, Symbol)] = &[
    ("alignas", sym::ALIGNAS),
    ("alignof", sym::ALIGNOF),
    ("bool", sym::BOOL),
    ("static_assert", sym::STATIC_ASSERT),
    ("thread_local", sym::THREAD_LOCAL),
];

pub(super) struct Keywords(Vec<Symbol>);

impl Keywords {
    pub fn new(options: &Options) -> Self {
        let Options { standard, strict, .. } = *options;
        let is_reserved = |symbol| match symbol {
            sym::ASM => !strict,
            sym::TYPEOF => !strict || standard >= Standard::C23,
            sym::INLINE => !strict || standard >= Standard::C99,
            sym::RESTRICT => standard >= Standard::C99,
            sym::CONSTEXPR | sym::TYPEOF_UNQUAL | sym::TRUE | sym::FALSE | sym::NULLPTR => standard >= Standard::C23,
            _ => true,
        };
        let fixed = (0..sym::VA_LIST.0).map(Symbol);
        let mut classes: Vec<Symbol> =
            fixed.map(|word| if is_reserved(word) { word } else { sym::IDENTIFIER }).collect();
        let recent = if standard >= Standard::C23 { C23_ALIASES } else { &[] };
        for &(alias, keyword) in ALIASES.iter().chain(recent) {
            let index = Symbol::new(alias).index();
            classes.resize(classes.len().max(index + 1), sym::IDENTIFIER);
            classes[index] = keyword;
        }
        Self(classes)
    }

    /// A keyword or punctuator in its usual spelling, `IDENTIFIER`, `LITERAL`, or `EMPTY` for anything else.
    pub fn class(&self, token: &Token) -> Symbol {
        match token.kind {
            TokenKind::Word | TokenKind::Punctuator => {
                self.0.get(token.text.index()).copied().unwrap_or(sym::IDENTIFIER)
            }
            TokenKind::Number | TokenKind::Char | TokenKind::String => sym::LITERAL,
            _ => sym::EMPTY,
        }
    }
}
