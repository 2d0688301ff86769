//! A typed translation unit.

use std::sync::Arc;

use tightcov_syntax::{self as syntax, FileId};

use crate::{Function, Name, Problem, Span, Symbol, Target, Usage, Variable};

/// A function definition, broken or not.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Name,
    pub name_span: Span,
    pub span: Span,
    /// The file where it starts.
    pub file: FileId,
    /// The reason in an `ignore` directive before it.
    pub ignored: Option<Arc<str>>,
}

#[derive(Debug)]
pub struct Unit {}

#[allow(unused_variables)]
impl Unit {
    /// Types the file scope. If only function bodies differ from `previous`, its file scope is shared, and so are the
    /// typed bodies that did not change (the same `Arc`s).
    pub fn new(syntax: Arc<syntax::Unit>, target: Target, previous: Option<&Unit>) -> Arc<Self> {
        todo!()
    }
    /// Types `text` for x86-64 with the built-in headers.
    pub fn from_text(text: &str) -> Arc<Self> {
        todo!()
    }
    pub fn syntax(&self) -> &Arc<syntax::Unit> {
        todo!()
    }
    pub fn target(&self) -> &Target {
        todo!()
    }
    /// Every function defined, headers' too, in source order.
    pub fn definitions(&self) -> &[Definition] {
        todo!()
    }
    pub fn definition(&self, name: Name) -> Option<&Definition> {
        todo!()
    }
    /// The typed body, or why it is skipped; `None` if the unit does not define it.
    pub fn function(&self, name: Name) -> Option<Result<Arc<Function>, Problem>> {
        todo!()
    }
    /// A function or variable declared at file scope.
    pub fn symbol(&self, name: Name) -> Option<&Arc<Symbol>> {
        todo!()
    }
    /// The functions and variables declared at file scope, in source order.
    pub fn symbols(&self) -> impl Iterator<Item = &Arc<Symbol>> {
        std::iter::empty()
    }
    /// The typed initialiser; `None` if the unit does not define the variable.
    pub fn variable(&self, name: Name) -> Option<Result<Arc<Variable>, Problem>> {
        todo!()
    }
    pub fn usage(&self, name: Name) -> Usage {
        todo!()
    }
}
