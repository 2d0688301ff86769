//! The way back from a program's ids to the source.

use std::sync::Arc;

use tightcov_ir::{FunctionId, GlobalId, LabelId, ShapeId, SiteId};
use tightcov_sema::{Function, LocalId, Name, Node, Span, StringLiteral, Symbol, Type, Unit};

/// The side table of one program. It keeps alive the units and bodies that its types belong to.
#[derive(Clone, Debug, Default)]
pub struct Origins {
    /// By `FunctionId`.
    pub functions: Vec<FunctionOrigin>,
    /// By `GlobalId`.
    pub globals: Vec<GlobalOrigin>,
    /// By `ShapeId`: unqualified, and with the first typedef name under which it was met.
    pub shapes: Vec<Type>,
    /// By `SiteId`.
    pub sites: Vec<Site>,
    /// By `LabelId`.
    pub labels: Vec<LabelOrigin>,
}

#[derive(Clone, Debug)]
pub struct FunctionOrigin {
    /// The unit that defines it, else the first that refers to it.
    pub unit: Arc<Unit>,
    pub symbol: Arc<Symbol>,
    /// The typed body, if it was lowered.
    pub body: Option<Arc<Function>>,
    /// It belongs to the C library, whether modelled or not.
    pub is_library: bool,
}

#[derive(Clone, Debug)]
pub struct GlobalOrigin {
    /// The unit that defines it, else the first that refers to it.
    pub unit: Arc<Unit>,
    pub ty: Type,
    pub kind: GlobalKind,
}

#[derive(Clone, Debug)]
pub enum GlobalKind {
    /// `symbol.is_defined` is false if no unit of the project defines it.
    Variable(Arc<Symbol>),
    /// No code outside `function` can name it.
    StaticLocal {
        function: Name,
        name: Name,
        local: LocalId,
    },
    String(StringLiteral),
    /// A compound literal at file scope.
    Unnamed,
    /// The state of a library model.
    Library,
}

#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// `span` is in this function's unit, and `node` in its body.
    pub function: FunctionId,
    pub span: Span,
    /// The expression or statement. For a branch, the atomic condition; for a load or store, the lvalue.
    pub node: Node,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LabelOrigin {
    pub function: FunctionId,
    /// Into the labels that [`crate::Resolver::labels`] gave for that function.
    pub index: usize,
}

impl Origins {
    pub fn function(&self, id: FunctionId) -> &FunctionOrigin {
        &self.functions[id.index()]
    }

    pub fn global(&self, id: GlobalId) -> &GlobalOrigin {
        &self.globals[id.index()]
    }

    pub fn shape(&self, id: ShapeId) -> &Type {
        &self.shapes[id.index()]
    }

    pub fn label(&self, id: LabelId) -> LabelOrigin {
        self.labels[id.index()]
    }

    /// The site and its unit, whose `syntax()` gives the range and text of its span.
    pub fn site(&self, id: SiteId) -> (&Arc<Unit>, Site) {
        let site = self.sites[id.index()];
        (&self.function(site.function).unit, site)
    }
}
