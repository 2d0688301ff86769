//! Appends instructions to blocks, folding the few things that would otherwise clutter them.

use tightcov_ir::{
    BinaryOp, Block, BlockId, Code, Conversion, Fault, Instruction, Intrinsic, Op, Operand, Parameter, Reg, ShapeId,
    SiteId, SlotId, Terminator, Ty,
};

pub(super) const TRUE: Operand = Operand::Const(Ty::BOOL, 1);
pub(super) const FALSE: Operand = Operand::Const(Ty::BOOL, 0);
pub(super) const NULL: Operand = Operand::Const(Ty::Ptr, 0);

/// An integer or address, cut to its type's width.
pub(super) fn number(ty: Ty, value: i128) -> Operand {
    let unused = if let Ty::Int(bits) = ty { 128 - bits } else { 0 };
    Operand::Const(ty, (value as u128) << unused >> unused)
}

/// The value of a constant integer.
pub(super) fn constant(operand: Operand, signed: bool) -> Option<i128> {
    let Operand::Const(Ty::Int(bits), value) = operand else { return None };
    Some(if signed { (value as i128) << (128 - bits) >> (128 - bits) } else { value as i128 })
}

pub(super) struct Builder {
    registers: Vec<Ty>,
    slots: Vec<ShapeId>,
    blocks: Vec<Block>,
    /// `None` after a terminator: whatever is added next is unreachable, and gets a block of its own.
    pub current: Option<BlockId>,
    /// Of the instructions being added.
    pub site: SiteId,
}

impl Builder {
    pub fn new(site: SiteId) -> Self {
        let mut builder = Self { registers: Vec::new(), slots: Vec::new(), blocks: Vec::new(), current: None, site };
        builder.open_block();
        builder
    }

    pub fn finish(self, parameters: Vec<Parameter>, variadic: bool, returns: ShapeId) -> Code {
        Code { parameters, variadic, returns, registers: self.registers, slots: self.slots, blocks: self.blocks }
    }

    pub fn register(&mut self, ty: Ty) -> Reg {
        self.registers.push(ty);
        Reg::new(self.registers.len() - 1)
    }

    pub fn slot(&mut self, shape: ShapeId) -> SlotId {
        self.slots.push(shape);
        SlotId::new(self.slots.len() - 1)
    }

    pub fn type_of(&self, operand: Operand) -> Ty {
        match operand {
            Operand::Reg(reg) => self.registers[reg.index()],
            Operand::Const(ty, _) => ty,
            Operand::Slot(_) | Operand::Global(_) | Operand::Function(_) => Ty::Ptr,
        }
    }

    pub fn block(&mut self) -> BlockId {
        let terminator = Terminator::Fail(Fault::Unreachable);
        self.blocks.push(Block { instructions: Vec::new(), terminator, site: self.site });
        BlockId::new(self.blocks.len() - 1)
    }

    fn open_block(&mut self) -> &mut Block {
        let id = self.current.unwrap_or_else(|| self.block());
        self.current = Some(id);
        &mut self.blocks[id.index()]
    }

    pub fn push(&mut self, op: Op) {
        let site = self.site;
        self.open_block().instructions.push(Instruction { op, site });
    }

    pub fn end(&mut self, terminator: Terminator) {
        if let Some(id) = self.current.take() {
            let block = &mut self.blocks[id.index()];
            (block.terminator, block.site) = (terminator, self.site);
        }
    }

    pub fn jump(&mut self, target: BlockId) {
        self.end(Terminator::Jump(target));
    }

    /// Goes on in `block`, into which the current one falls.
    pub fn enter(&mut self, block: BlockId) {
        self.jump(block);
        self.current = Some(block);
    }

    pub fn branch(&mut self, condition: Operand, then: BlockId, otherwise: BlockId) {
        match condition {
            TRUE => self.jump(then),
            FALSE => self.jump(otherwise),
            _ => self.end(Terminator::Branch { condition, then, otherwise }),
        }
    }

    /// Adds the instruction that `op` makes for a new register, and gives that register.
    pub fn define(&mut self, ty: Ty, op: impl FnOnce(Reg) -> Op) -> Operand {
        let to = self.register(ty);
        self.push(op(to));
        Operand::Reg(to)
    }

    pub fn assign(&mut self, to: Reg, value: Operand) {
        self.push(Op::Move { to, value });
    }

    pub fn binary(&mut self, op: BinaryOp, left: Operand, right: Operand) -> Operand {
        let ty = if op.gives_condition() { Ty::BOOL } else { self.type_of(left) };
        match (op, left, right) {
            (BinaryOp::And, TRUE, other) | (BinaryOp::And, other, TRUE) => other,
            (BinaryOp::Or, FALSE, other) | (BinaryOp::Or, other, FALSE) => other,
            (BinaryOp::And, FALSE, _) | (BinaryOp::And, _, FALSE) => FALSE,
            (BinaryOp::Or, TRUE, _) | (BinaryOp::Or, _, TRUE) => TRUE,
            (BinaryOp::Eq, Operand::Const(_, a), Operand::Const(_, b)) => number(ty, (a == b).into()),
            (BinaryOp::Ne, Operand::Const(_, a), Operand::Const(_, b)) => number(ty, (a != b).into()),
            (BinaryOp::ULt, Operand::Const(_, a), Operand::Const(_, b)) => number(ty, (a < b).into()),
            (BinaryOp::Xor, Operand::Const(_, a), Operand::Const(_, b)) => Operand::Const(ty, a ^ b),
            _ => self.define(ty, |to| Op::Binary { to, op, left, right }),
        }
    }

    /// `left op number`, in the type of `left`.
    pub fn binary_with(&mut self, op: BinaryOp, left: Operand, right: i128) -> Operand {
        self.binary(op, left, number(self.type_of(left), right))
    }

    pub fn not(&mut self, condition: Operand) -> Operand {
        self.binary(BinaryOp::Xor, condition, TRUE)
    }

    pub fn is_nonzero(&mut self, value: Operand) -> Operand {
        if let Ty::Float(_) = self.type_of(value) {
            let is_zero = self.binary_with(BinaryOp::FEq, value, 0);
            return self.not(is_zero);
        }
        self.binary_with(BinaryOp::Ne, value, 0)
    }

    pub fn select(&mut self, condition: Operand, then: Operand, otherwise: Operand) -> Operand {
        self.define(self.type_of(then), |to| Op::Select { to, condition, then, otherwise })
    }

    pub fn convert(&mut self, op: Conversion, value: Operand, ty: Ty) -> Operand {
        match (op, value) {
            (Conversion::PointerToInt | Conversion::IntToPointer, Operand::Const(_, bits)) => number(ty, bits as i128),
            _ => self.define(ty, |to| Op::Convert { to, op, value }),
        }
    }

    /// Truncates or extends an integer.
    pub fn resize(&mut self, value: Operand, signed: bool, ty: Ty) -> Operand {
        match constant(value, signed) {
            Some(value) => number(ty, value),
            None if self.type_of(value) == ty => value,
            None => self.convert(if signed { Conversion::SignExtend } else { Conversion::ZeroExtend }, value, ty),
        }
    }

    pub fn offset(&mut self, base: Operand, index: Operand, signed: bool, scale: i64) -> Operand {
        if constant(index, signed) == Some(0) {
            return base;
        }
        self.define(Ty::Ptr, |to| Op::Offset { to, base, index, signed, scale })
    }

    pub fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: Vec<Operand>, ty: Ty) -> Operand {
        self.define(ty, |to| Op::Intrinsic { to: Some(to), intrinsic, arguments })
    }

    pub fn effect(&mut self, intrinsic: Intrinsic, arguments: Vec<Operand>) {
        self.push(Op::Intrinsic { to: None, intrinsic, arguments });
    }

    /// Runs see `value`, and proofs any value.
    pub fn approximate(&mut self, value: Operand) -> Operand {
        self.intrinsic(Intrinsic::Approximate, vec![value], self.type_of(value))
    }

    /// Runs skip `op`, and proofs allow for it.
    pub fn only_in_proofs(&mut self, op: Op) {
        let (is_taken, [detour, next]) = (self.approximate(FALSE), [(); 2].map(|()| self.block()));
        self.branch(is_taken, detour, next);
        self.enter(detour);
        self.push(op);
        self.enter(next);
    }

    pub fn check(&mut self, holds: Operand, fault: Fault) {
        if holds != TRUE {
            self.push(Op::Check { holds, fault });
        }
    }

    /// For what the standard leaves undefined and real programs do all the same: no test does it, and no proof
    /// assumes that it is not done.
    pub fn discourage(&mut self, holds: Operand, fault: Fault) {
        if holds != TRUE {
            self.effect(Intrinsic::Discourage(fault), vec![holds]);
        }
    }
}
