//! What a translation unit declares and defines.

use std::sync::Arc;

use crate::{Initializer, LocalId, Name, Signature, Span, StmtId, Tree, Type, is_assertion_handler};

/// A function or variable with linkage. Within a unit its name identifies it.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: Name,
    pub ty: Type,
    /// Internal linkage.
    pub is_static: bool,
    /// This unit has its body or, for a variable, a definition (tentative or not).
    pub is_defined: bool,
    /// Defined `inline` in a way that gives the linker no copy.
    pub is_inline_only: bool,
    pub is_noreturn: bool,
    /// As `setjmp` does.
    pub returns_twice: bool,
    pub is_weak: bool,
    pub is_thread_local: bool,
    /// First declared in a system header.
    pub is_system: bool,
}

impl Symbol {
    /// Whether a call to it is a failed `assert`. The user's own function of such a name may mean anything.
    pub fn fails_assertion(&self) -> bool {
        let is_librarys = self.is_system || (self.is_noreturn && self.name.as_str().starts_with("__assert_"));
        is_librarys && is_assertion_handler(self.name)
    }
}

/// A typed function definition.
#[derive(Debug)]
pub struct Function {
    pub symbol: Arc<Symbol>,
    /// How it is called: without a prototype, its parameters have their promoted types.
    pub signature: Signature,
    pub parameters: Vec<LocalId>,
    /// `Declare`s of the variable array lengths in the parameters' types, which run before the body.
    pub prologue: Vec<StmtId>,
    /// A block.
    pub body: StmtId,
    pub tree: Tree,
    /// The whole definition.
    pub span: Span,
    pub name_span: Span,
    /// Malformed directives, which are left out of the tree.
    pub directive_problems: Vec<Problem>,
}

/// The typed initialiser of a file-scope variable.
#[derive(Debug)]
pub struct Variable {
    /// `None` if it starts as zero.
    pub initializer: Option<Initializer>,
    pub tree: Tree,
}

/// Why something could not be typed, and where.
#[derive(Clone, Debug)]
pub struct Problem {
    pub message: String,
    pub span: Span,
}
