//! The C front end: text → tokens → preprocessed tokens → syntax tree.
//!
//! [`Session::parse`] reads one translation unit and gives a [`Unit`]. It never fails on broken C: what could not be
//! read becomes an [`ast::ItemKind::Broken`] item with its cause, and the rest is unaffected. Every node has a
//! [`Span`], which the unit turns into tokens, text or a place in the user's file.

pub mod ast;
mod decode;
mod excerpt;
mod files;
mod half_typed;
mod headers;
mod lexer;
pub mod limits;
mod options;
mod outline;
mod parse;
mod places;
mod preprocess;
mod session;
mod source;
mod sym;
mod symbol;
mod token;
mod unit;

pub use decode::{Encoding, Text, decode};
pub use excerpt::{is_plain_condition, statement_start};
pub use files::{Disk, FileProvider, Overlay, ReadError};
pub use half_typed::may_have_run_on_comment;
pub use options::{Define, Options, Standard};
pub use outline::{Outline, OutlineFunction};
pub use session::Session;
pub use source::{FileId, FileRange, LineColumn, SourceFile, line_starts};
pub use symbol::Symbol;
pub use token::{Token, TokenKind};
pub use unit::{Diagnostic, DiagnosticKind, Item, ItemId, Origin, Span, Unit};
