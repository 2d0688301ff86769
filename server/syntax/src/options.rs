//! What the compiler and its flags tell the preprocessor.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Options {
    /// The `#define` lines of `cc -dM -E`, or the like for a named target. When empty, those of x86-64 Linux.
    pub predefined: Arc<str>,
    /// `-D` and `-U`, in order.
    pub defines: Vec<Define>,
    /// `-include`
    pub forced_includes: Vec<PathBuf>,
    /// `-iquote`
    pub quote_paths: Vec<PathBuf>,
    /// `-I`
    pub include_paths: Vec<PathBuf>,
    /// `-isystem`, the compiler's own folders, then `-idirafter`.
    pub system_paths: Vec<PathBuf>,
    /// Whether the built-in standard headers are searched, after `system_paths`.
    pub builtin_headers: bool,
    pub standard: Standard,
    /// `-std=cNN` rather than `gnuNN`: `asm` and `typeof` are ordinary names, and trigraphs are replaced.
    pub strict: bool,
    /// The file is open in an editor, so a comment that runs into other declarations is taken to be half-typed.
    pub is_being_typed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Define {
    /// What follows `-D`: `NAME`, `NAME=VALUE` or `NAME(x)=VALUE`.
    Set(String),
    /// What follows `-U`.
    Unset(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Standard {
    C89,
    C99,
    C11,
    #[default]
    C17,
    C23,
}

impl Standard {
    /// Reads the value of `-std=`, giving the standard and [`Options::strict`].
    pub fn from_flag(value: &str) -> Option<(Self, bool)> {
        let gnu = value.strip_prefix("gnu");
        let standard = match gnu.or(value.strip_prefix("iso9899:")).or(value.strip_prefix('c'))? {
            "89" | "90" | "1990" | "199409" => Self::C89,
            "99" | "9x" | "1999" => Self::C99,
            "11" | "1x" | "2011" => Self::C11,
            "17" | "18" | "2017" | "2018" => Self::C17,
            "23" | "2x" | "2y" | "2024" => Self::C23,
            _ => return None,
        };
        Some((standard, gnu.is_none()))
    }
}
