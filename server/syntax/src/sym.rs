//! The symbols that the front end matches on, interned before any other.

use crate::Symbol;

macro_rules! symbols {
    ($($name:ident $text:literal)*) => {
        #[expect(non_camel_case_types, clippy::upper_case_acronyms, reason = "named after the constants")]
        enum Index { $($name),* }
        $(pub const $name: Symbol = Symbol(Index::$name as u32);)*
        pub const ALL: &[&str] = &[$($text),*];
    };
}

symbols! {
    EMPTY ""

    // What the parser sees in place of any identifier, and of any constant or string.
    IDENTIFIER "<identifier>" LITERAL "<literal>"

    OPEN_PAREN "(" CLOSE_PAREN ")" OPEN_BRACKET "[" CLOSE_BRACKET "]" OPEN_BRACE "{" CLOSE_BRACE "}"
    COMMA "," SEMICOLON ";" COLON ":" QUESTION "?" DOT "." ARROW "->" ELLIPSIS "..." HASH "#" HASH_HASH "##"
    PLUS "+" MINUS "-" STAR "*" SLASH "/" PERCENT "%" AMPERSAND "&" PIPE "|" CARET "^" TILDE "~" BANG "!"
    SHL "<<" SHR ">>" LT "<" GT ">" LE "<=" GE ">=" EQ "==" NE "!=" AND "&&" OR "||" INCREMENT "++" DECREMENT "--"
    ASSIGN "=" ADD_ASSIGN "+=" SUB_ASSIGN "-=" MUL_ASSIGN "*=" DIV_ASSIGN "/=" REM_ASSIGN "%="
    AND_ASSIGN "&=" OR_ASSIGN "|=" XOR_ASSIGN "^=" SHL_ASSIGN "<<=" SHR_ASSIGN ">>="
    DIGRAPH_OPEN_BRACKET "<:" DIGRAPH_CLOSE_BRACKET ":>" DIGRAPH_OPEN_BRACE "<%" DIGRAPH_CLOSE_BRACE "%>"
    DIGRAPH_HASH "%:" DIGRAPH_HASH_HASH "%:%:"

    // Keywords, each in its oldest spelling.
    TYPEDEF "typedef" EXTERN "extern" STATIC "static" AUTO "auto" REGISTER "register" THREAD_LOCAL "_Thread_local"
    CONSTEXPR "constexpr" INLINE "inline" NORETURN "_Noreturn" ALIGNAS "_Alignas"
    CONST "const" VOLATILE "volatile" RESTRICT "restrict" ATOMIC "_Atomic"
    VOID "void" BOOL "_Bool" CHAR "char" SHORT "short" INT "int" LONG "long" INT128 "__int128" BIT_INT "_BitInt"
    SIGNED "signed" UNSIGNED "unsigned" FLOAT "float" DOUBLE "double" COMPLEX "_Complex"
    STRUCT "struct" UNION "union" ENUM "enum" TYPEOF "typeof" TYPEOF_UNQUAL "typeof_unqual" AUTO_TYPE "__auto_type"
    IF "if" ELSE "else" SWITCH "switch" CASE "case" DEFAULT "default" WHILE "while" DO "do" FOR "for"
    GOTO "goto" CONTINUE "continue" BREAK "break" RETURN "return" ASM "asm" LOCAL_LABEL "__label__"
    STATIC_ASSERT "_Static_assert" ATTRIBUTE "__attribute__" EXTENSION "__extension__"
    SIZEOF "sizeof" ALIGNOF "_Alignof" GNU_ALIGNOF "__alignof__" GENERIC "_Generic" REAL "__real__" IMAG "__imag__"
    TRUE "true" FALSE "false" NULLPTR "nullptr" VA_ARG "__builtin_va_arg" OFFSETOF "__builtin_offsetof"
    TYPES_COMPATIBLE "__builtin_types_compatible_p" CONVERT_VECTOR "__builtin_convertvector"

    // Types that a compiler may provide. Headers define them for one that does not, so they are not keywords.
    VA_LIST "__builtin_va_list" INT128_T "__int128_t" UINT128_T "__uint128_t"
    FLOAT16 "_Float16" FLOAT32 "_Float32" FLOAT64 "_Float64" FLOAT128 "_Float128"
    FLOAT32X "_Float32x" FLOAT64X "_Float64x" GNU_FLOAT80 "__float80" GNU_FLOAT128 "__float128"
    FP16 "__fp16" BF16 "__bf16" DECIMAL32 "_Decimal32" DECIMAL64 "_Decimal64" DECIMAL128 "_Decimal128"

    DEFINED "defined" VA_ARGS "__VA_ARGS__" VA_OPT "__VA_OPT__"
}
