//! The syntax tree of preprocessed C: C89 to C23 and the common GNU forms.
//!
//! The tree is plain owned data, at most [`crate::limits::NESTING`] levels deep. Names are resolved only as far as
//! parsing needs (typedef or not). `__extension__` and calling conventions are dropped.

mod declaration;
mod expression;
mod statement;

pub use declaration::*;
pub use expression::*;
pub use statement::*;

use crate::{Span, Symbol};

/// An identifier and where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

/// What stands at file scope.
#[derive(Clone, Debug)]
pub enum ItemKind {
    Function(Box<Function>),
    Declaration(Declaration),
    StaticAssert(StaticAssert),
    /// `asm("…");`
    Asm(Asm),
    /// `// tightcov: ignore REASON`, which excuses the next function.
    Directive(Directive),
    /// `#pragma weak NAME` or `#pragma weak NAME = TARGET`.
    PragmaWeak {
        name: Symbol,
        target: Option<Symbol>,
    },
    /// A stray `;`, another pragma, or a malformed directive.
    Empty,
    Broken(Broken),
}

impl ItemKind {
    /// The name of the function that this item defines, or would if it were not broken.
    pub fn function_name(&self) -> Option<Name> {
        match self {
            Self::Function(function) => function.declarator.name,
            Self::Broken(broken) => broken.function,
            _ => None,
        }
    }
}

/// Text that could not be read. It may read, write or take the address of any name among its tokens.
#[derive(Clone, Debug)]
pub struct Broken {
    /// What is wrong, as a clause: "expected `)` before `;`".
    pub cause: String,
    /// The token at which reading stopped.
    pub at: Span,
    /// The function that this appears to define.
    pub function: Option<Name>,
    /// That function's head, as a declaration, when only its body is broken.
    pub prototype: Option<Declaration>,
    /// Ordinary identifiers (objects, functions, typedefs, enumerators) that this appears to declare.
    pub names: Vec<Symbol>,
    /// Struct, union and enum tags that this appears to define.
    pub tags: Vec<Symbol>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub specifiers: Specifiers,
    /// Has a name, and its last derivation is [`Derivation::Function`].
    pub declarator: Declarator,
    /// The declarations between `)` and `{` of a K&R definition.
    pub old_style_declarations: Vec<Declaration>,
    pub body: Block,
    pub span: Span,
}
