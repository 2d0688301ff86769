//! Macros that no file defines.

use std::fmt::Write;
use std::sync::Arc;

use super::macros::Macro;
use super::substitute::escape;
use super::{Event, Preprocessor};
use crate::token::flag;
use crate::{Define, FileId, Options, SourceFile, Symbol, Token, TokenKind, headers};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Builtin {
    Line,
    File,
    FileName,
    BaseFile,
    IncludeLevel,
    Counter,
    /// The date or time of the build, which we cannot know: it stays as a string token spelt like the macro.
    Clock,
    Pragma,
    HasInclude,
    HasIncludeNext,
    HasAttribute,
    HasStandardAttribute,
    HasFunction,
    HasFeature,
    IsIdentifier,
}

const OBJECT_LIKE: &[(&str, Builtin)] = &[
    ("__LINE__", Builtin::Line),
    ("__FILE__", Builtin::File),
    ("__FILE_NAME__", Builtin::FileName),
    ("__BASE_FILE__", Builtin::BaseFile),
    ("__INCLUDE_LEVEL__", Builtin::IncludeLevel),
    ("__COUNTER__", Builtin::Counter),
    ("__DATE__", Builtin::Clock),
    ("__TIME__", Builtin::Clock),
    ("__TIMESTAMP__", Builtin::Clock),
];

const FUNCTION_LIKE: &[(&str, Builtin)] = &[
    ("_Pragma", Builtin::Pragma),
    ("__has_include", Builtin::HasInclude),
    ("__has_include_next", Builtin::HasIncludeNext),
    ("__has_attribute", Builtin::HasAttribute),
    ("__has_cpp_attribute", Builtin::HasAttribute),
    ("__has_c_attribute", Builtin::HasStandardAttribute),
    ("__has_builtin", Builtin::HasFunction),
];

const CLANG_ONLY: &[(&str, Builtin)] = &[
    ("__has_feature", Builtin::HasFeature),
    ("__has_extension", Builtin::HasFeature),
    ("__has_warning", Builtin::HasFeature),
    ("__has_declspec_attribute", Builtin::HasFeature),
    ("__building_module", Builtin::HasFeature),
    ("__is_target_arch", Builtin::HasFeature),
    ("__is_target_os", Builtin::HasFeature),
    ("__is_target_vendor", Builtin::HasFeature),
    ("__is_target_environment", Builtin::HasFeature),
    ("__is_identifier", Builtin::IsIdentifier),
];

const FEATURES: &str = "c_alignas c_alignof c_atomic c_generic_selections c_static_assert c_thread_local";

const STANDARD_ATTRIBUTES: &[(&str, u32)] =
    &[("deprecated", 201904), ("fallthrough", 201904), ("maybe_unused", 201904), ("nodiscard", 202003)];

const GNU_ATTRIBUTES: &str = "access alias aligned alloc_align alloc_size always_inline artificial assume_aligned \
    cleanup cold common const constructor copy designated_init destructor error externally_visible flatten format \
    format_arg gnu_inline hot ifunc interrupt leaf malloc may_alias mode ms_abi naked no_icf no_instrument_function \
    no_profile_instrument_function no_reorder no_sanitize no_sanitize_address no_sanitize_coverage no_sanitize_thread \
    no_sanitize_undefined no_split_stack no_stack_protector noclone nocommon noinit noinline noipa nonnull nonstring \
    noplt noreturn nothrow optimize packed pure retain returns_nonnull returns_twice scalar_storage_order section \
    sentinel simd stack_protect symver sysv_abi target target_clones tls_model transparent_union unavailable unused \
    used vector_size visibility warn_if_not_aligned warn_unused_result warning weak weakref zero_call_used_regs";

/// Without `__builtin_`, and without the `l`, `ll` or `f` that picks a type.
const BUILTIN_FUNCTIONS: &str = "FILE FUNCTION LINE abort abs add_overflow add_overflow_p alloca assume_aligned \
    bswap128 bswap16 bswap32 bswap64 calloc ceil choose_expr classify_type clear_padding clrsb clz constant_p \
    convertvector copysign cpu_init cpu_supports ctz dynamic_object_size expect expect_with_probability \
    extract_return_addr fabs ffs floor fpclassify frame_address free has_attribute huge_val inf isfinite isgreater \
    isgreaterequal isinf isinf_sign isless islessequal islessgreater isnan isnormal isunordered labs llabs malloc \
    memchr memcmp memcpy memmove memset mul_overflow mul_overflow_p nan object_size offsetof parity popcount prefetch \
    printf return_address sadd_overflow saddl_overflow saddll_overflow shuffle shufflevector signbit smul_overflow \
    smull_overflow smulll_overflow snprintf speculation_safe_value sprintf sqrt ssub_overflow ssubl_overflow \
    ssubll_overflow strcat strchr strcmp strcpy strlen strncmp strncpy sub_overflow sub_overflow_p trap \
    types_compatible_p uadd_overflow uaddl_overflow uaddll_overflow umul_overflow umull_overflow umulll_overflow \
    unreachable usub_overflow usubl_overflow usubll_overflow va_arg_pack va_arg_pack_len va_copy va_end va_start";

fn listed(list: &str, name: &str) -> bool {
    list.split(' ').any(|word| word == name)
}

fn is_builtin_function(name: &str) -> bool {
    let Some(name) = name.strip_prefix("__builtin_") else {
        return name.starts_with("__atomic_") || name.starts_with("__sync_");
    };
    ["", "l", "ll", "f"]
        .iter()
        .filter_map(|suffix| name.strip_suffix(suffix))
        .any(|stem| listed(BUILTIN_FUNCTIONS, stem))
}

fn attribute_version(tokens: &[Token], standard_only: bool) -> u32 {
    let name = tokens.last().map_or("", |token| token.text.as_str().trim_matches('_'));
    let in_gnu_namespace = tokens.len() > 1 && tokens[0].text.as_str().trim_matches('_') == "gnu";
    match STANDARD_ATTRIBUTES.iter().find(|(standard, _)| *standard == name) {
        Some(&(_, version)) if tokens.len() == 1 => version,
        _ => u32::from((in_gnu_namespace || tokens.len() == 1 && !standard_only) && listed(GNU_ATTRIBUTES, name)),
    }
}

pub(super) fn predefined(options: &Options) -> SourceFile {
    let text = if options.predefined.is_empty() { headers::DEFAULT_MACROS.into() } else { options.predefined.clone() };
    SourceFile::new("<predefined>".into(), text.into()).into_virtual().into_system()
}

/// `-D`, `-U` and `-include`, as directives.
pub(super) fn command_line(options: &Options) -> SourceFile {
    let mut text = String::new();
    for define in &options.defines {
        let line = match define {
            Define::Set(setting) => {
                let (name, value) = setting.split_once('=').unwrap_or((setting, "1"));
                format!("#define {name} {value}")
            }
            Define::Unset(name) => format!("#undef {name}"),
        };
        // The blank line ends a value whose last character is a backslash.
        let _ = writeln!(text, "{}\n", line.lines().next().unwrap_or_default());
    }
    for path in &options.forced_includes {
        let _ = writeln!(text, "#include \"{}\"", path.display());
    }
    SourceFile::new("<command line>".into(), text.into()).into_virtual()
}

impl Preprocessor<'_> {
    pub(super) fn is_clang(&self) -> bool {
        self.options.predefined.contains("#define __clang__ ")
    }

    pub(super) fn define_builtins(&mut self) {
        let clang_only = if self.is_clang() { CLANG_ONLY } else { &[] };
        for (list, parameters) in [(OBJECT_LIKE, None), (FUNCTION_LIKE, Some(1)), (clang_only, Some(1))] {
            for &(name, builtin) in list {
                let definition = Macro { parameters, builtin: Some(builtin), ..Macro::default() };
                self.record(Event::Define(Symbol::new(name), Some(Arc::new(definition))));
            }
        }
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, name: Token, arguments: Vec<Vec<Token>>) -> Vec<Token> {
        let token = Token { flags: flag::FROM_BODY, ..name };
        let number = |value: u32| token.respelt(TokenKind::Number, &value.to_string());
        let string = |text: &str| token.respelt(TokenKind::String, &format!("\"{}\"", escape(text)));
        let argument = arguments.into_iter().next().unwrap_or_default();
        let word = argument.first().map_or("", |token| token.text.as_str());
        let place = self.place(token);
        vec![match builtin {
            Builtin::Line => {
                let line = i64::from(self.file(place.file).line(place.start)) + self.frame().line_shift;
                Token { flags: flag::FROM_BODY | flag::LINE_NUMBER, ..number(line as u32) }
            }
            Builtin::File => match self.frame().presumed_name {
                Some(text) => Token { kind: TokenKind::String, text, ..token },
                None => string(&self.file(place.file).path.to_string_lossy()),
            },
            Builtin::FileName => string(&self.file(place.file).path.file_name().unwrap_or_default().to_string_lossy()),
            Builtin::BaseFile => string(&self.file(FileId::MAIN).path.to_string_lossy()),
            Builtin::IncludeLevel => number(self.frames.len() as u32 - 1),
            Builtin::Counter => {
                self.record(Event::Counter);
                number(self.counter - 1)
            }
            Builtin::Clock => Token { kind: TokenKind::String, ..token },
            Builtin::Pragma => return self.pragma_operator(token, argument).into_iter().collect(),
            Builtin::HasInclude | Builtin::HasIncludeNext => {
                number(self.has_include(argument, builtin == Builtin::HasIncludeNext).into())
            }
            Builtin::HasAttribute | Builtin::HasStandardAttribute => {
                number(attribute_version(&self.expand_all(argument), builtin == Builtin::HasStandardAttribute))
            }
            Builtin::HasFunction => number(is_builtin_function(word).into()),
            Builtin::HasFeature => number(listed(FEATURES, word).into()),
            Builtin::IsIdentifier => number((!word.starts_with('_')).into()),
        }]
    }
}
