//! Limits on input, each well above what real code needs. `docs/limits.md` lists them.

/// Bytes in one source file.
pub const FILE_SIZE: u64 = 64 << 20;
/// Bytes read for one translation unit, counting a header each time it is entered.
pub const UNIT_SIZE: u64 = 256 << 20;
/// Files open at once through `#include`.
pub const INCLUDE_DEPTH: usize = 200;
/// `#include` lines followed in one translation unit.
pub const INCLUDES: usize = 60_000;
/// `#if` groups open at once in one file.
pub const CONDITIONAL_NESTING: usize = 256;
/// Macro calls nested in each other's arguments, and parentheses in an `#if`.
pub const MACRO_NESTING: usize = 256;
/// Tokens handled while expanding one macro invocation written in a file.
pub const MACRO_TOKENS: usize = 4_000_000;
/// Tokens handled while expanding all the macros of one translation unit.
pub const UNIT_MACRO_TOKENS: usize = 40_000_000;
/// Parameters of one macro.
pub const MACRO_PARAMETERS: usize = 4_096;
/// Faults that the preprocessor reports in one translation unit.
pub const FAULTS: usize = 10_000;
/// Bytes in a token made by `#` or `##`.
pub const TOKEN_SIZE: usize = 1 << 20;
/// Tokens in one preprocessed translation unit.
pub const UNIT_TOKENS: usize = 8_000_000;
/// Declarations and definitions at file scope in one translation unit.
pub const ITEMS: usize = 500_000;
/// Tokens in one expression, or statements and braces in one function.
pub const BODY_TOKENS: usize = 1_000_000;
/// How often the parser may pass each token, on average, as it looks ahead and recovers from faults.
pub const PASSES: usize = 32;
/// Depth of the syntax tree. Each operator of a chain such as `a + b + c`, and each `else if`, is one level.
pub const NESTING: usize = 2_000;
/// The stack that a thread needs to walk a tree of depth [`NESTING`] recursively, in unoptimised builds too.
pub const STACK_SIZE: usize = 256 << 20;

/// Runs `work` with at least half of [`STACK_SIZE`] free, on a new stack if this one has less.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_SIZE / 2, STACK_SIZE, work)
}
