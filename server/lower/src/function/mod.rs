//! Lowers one function's typed tree to blocks.
//!
//! Where C leaves the order of evaluation open, it is GCC's without optimisation.

mod arithmetic;
mod builder;
mod builtins;
mod calls;
mod conditions;
mod constructors;
mod init_lists;
mod initializers;
mod intrinsics;
mod places;
mod predicates;
mod probes;
mod scopes;
mod statements;
mod values;
mod variables;

use std::sync::Arc;

use builder::Builder;
use probes::Probes;
use rustc_hash::FxHashMap;
use scopes::Scopes;
use tightcov_ir::{self as ir, BlockId, Code, FunctionId, Operand, ShapeId, SiteId, Terminator, Ty};
use tightcov_labels::Label;
use tightcov_sema::{Function, Node, StmtId, Target, Tree, Type, Unit};
use variables::Variables;

use crate::Site;
use crate::link::{Linker, Remoteness};
use crate::shapes::{is_aggregate, value_type};

struct Lowering<'a, 'r> {
    linker: &'a mut Linker<'r>,
    id: FunctionId,
    unit: &'a Arc<Unit>,
    function: &'a Arc<Function>,
    tree: &'a Tree,
    code: Builder,
    variables: Variables,
    scopes: Scopes,
    probes: Probes<'a>,
    sites: FxHashMap<Node, SiteId>,
    /// The blocks of `case`s and `goto` targets.
    entries: FxHashMap<StmtId, BlockId>,
    /// Where `break` and `continue` go, each with a statement that stands in the scope of that block.
    breaks: Vec<(BlockId, StmtId)>,
    continues: Vec<(BlockId, StmtId)>,
    /// The arms of `if` and `?:` around the code being lowered.
    arms: u32,
}

pub(crate) fn lower(
    linker: &mut Linker,
    id: FunctionId,
    unit: &Arc<Unit>,
    function: &Arc<Function>,
    labels: &[Label],
) -> Code {
    let variables = Variables::new(function);
    let mut probes = Probes::new(linker, id, labels, &function.tree, &variables);
    probes.avoids_branches = crate::library::is_model(unit);
    let site = linker.add_site(Site { function: id, span: function.name_span, node: function.body.into() });
    let lowering = Lowering {
        linker,
        id,
        unit,
        function,
        tree: &function.tree,
        code: Builder::new(site),
        variables,
        scopes: Scopes::new(function),
        probes,
        sites: FxHashMap::default(),
        entries: FxHashMap::default(),
        breaks: Vec::new(),
        continues: Vec::new(),
        arms: 0,
    };
    lowering.run()
}

impl<'a> Lowering<'a, '_> {
    fn run(mut self) -> Code {
        let function = self.function;
        let parameters = self.parameters();
        self.clear_memories();
        if self.linker.from_main && self.id == FunctionId(0) {
            self.run_constructors();
        }
        function.prologue.iter().for_each(|declare| self.statement(*declare));
        self.statement(function.body);
        let returns = &function.signature.returns;
        let is_main = function.symbol.name == "main" && returns.is_integer();
        let end = Site { function: self.id, span: function.span.last_token(), node: function.body.into() };
        self.code.site = self.linker.add_site(end);
        self.code.end(Terminator::Return(is_main.then(|| Operand::Const(value_type(returns), 0))));
        let returns = self.shape(returns);
        self.code.finish(parameters, function.signature.is_variadic, returns)
    }

    fn parameters(&mut self) -> Vec<ir::Parameter> {
        let function = self.function;
        let mut parameters = Vec::new();
        for (passed, local) in function.signature.parameters.iter().zip(&function.parameters) {
            let register = self.code.register(value_type(&passed.ty));
            let least = passed.array_length.filter(|_| passed.is_static).and_then(|it| u32::try_from(it).ok());
            parameters.push(ir::Parameter {
                register,
                shape: self.shape(&passed.ty),
                least_elements: least.unwrap_or(0),
                unaliased: self.tree[*local].ty.qualifiers().is_restrict,
            });
            let ty = &self.tree[*local].ty;
            let is_same = is_aggregate(ty) || ty.is_same_unqualified(&passed.ty);
            if !is_same || !self.adopt(*local, register) {
                let (value, place) = (self.convert(Operand::Reg(register), &passed.ty, ty), self.local_place(*local));
                self.store(&place, value);
            }
        }
        parameters
    }

    fn target(&self) -> &'a Target {
        self.unit.target()
    }

    /// Of a function named here. Each loop and switch around it has a place for `break`.
    fn remoteness(&self) -> Remoteness {
        Remoteness::Nested(self.arms + self.breaks.len() as u32)
    }

    fn shape(&mut self, ty: &Type) -> ShapeId {
        self.linker.shapes.of(ty)
    }

    /// An unsigned integer as wide as a pointer.
    fn word(&self, value: u64) -> Operand {
        builder::number(Ty::Int(self.target().pointer_bits()), value.into())
    }

    /// Attributes the instructions that follow to `node`.
    fn at(&mut self, node: impl Into<Node>) {
        let node = node.into();
        let span = match node {
            Node::Expr(expr) => self.tree[expr].span,
            Node::Stmt(stmt) => self.tree[stmt].span,
        };
        let site = Site { function: self.id, span, node };
        self.code.site = *self.sites.entry(node).or_insert_with(|| self.linker.add_site(site));
    }
}
