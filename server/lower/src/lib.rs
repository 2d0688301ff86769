//! Typed tree and labels to a closed IR program. Only this crate knows the order of evaluation, the ways in which C
//! is undefined, and the C library.

mod function;
mod globals;
mod image;
mod library;
mod link;
mod origins;
mod printing;
mod shapes;

use std::sync::Arc;

pub use origins::{FunctionOrigin, GlobalKind, GlobalOrigin, LabelOrigin, Origins, Site};
use tightcov_ir::Program;
use tightcov_sema::{Function, Name, Unit};

/// What the project knows beyond one unit. The defaults are those of a lone file without labels.
pub trait Resolver {
    /// The other unit that defines `name`, a function or variable with external linkage that `from` only declares.
    fn definer(&self, _from: &Arc<Unit>, _name: Name) -> Option<Arc<Unit>> {
        None
    }

    /// The other units that have constructors, and may be linked with `main`.
    fn companions(&self) -> Vec<Companion> {
        Vec::new()
    }

    /// Whether the user asked to treat this function as having no body.
    fn is_stub(&self, _name: Name) -> bool {
        false
    }

    /// Whether anyone reads what the program prints. If not, output is formatted only where its length is used.
    fn wants_output(&self) -> bool {
        false
    }

    /// The labels to judge in a function of the user's. Asked once for each body lowered, the root's first.
    fn labels(&self, _unit: &Arc<Unit>, _function: &Arc<Function>) -> Option<Arc<[tightcov_labels::Label]>> {
        None
    }
}

/// A unit that may be part of the program, even if nothing refers to it.
pub struct Companion {
    pub unit: Arc<Unit>,
    /// It surely is.
    pub is_certain: bool,
}

/// A verified program and its side table.
#[derive(Clone, Debug)]
pub struct Lowered {
    pub program: Program,
    pub origins: Origins,
}

/// Lowers the function `root` of `unit` and all that it reaches, or says why it is skipped.
///
/// With `from_main`, globals start at their initial values. It recurses as deep as the source nests: call it on a stack
/// of [`tightcov_syntax::limits::STACK_SIZE`].
pub fn lower(unit: &Arc<Unit>, root: Name, from_main: bool, resolver: &dyn Resolver) -> Result<Lowered, String> {
    let function = unit.function(root).ok_or_else(|| format!("`{root}` is not defined"))?;
    let function = function.map_err(|problem| problem.message)?;
    let lowered = link::Linker::new(unit.target(), from_main, resolver).link(unit, &function);
    tightcov_ir::verify(&lowered.program).map_err(|malformed| malformed.to_string())?;
    Ok(lowered)
}
