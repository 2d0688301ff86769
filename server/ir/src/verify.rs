//! Checks what the engine takes for granted: indices in range, operands of the right types, probes kept apart.

use crate::*;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Malformed(String);

impl std::fmt::Display for Malformed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "malformed IR: {}", self.0)
    }
}

impl std::error::Error for Malformed {}

pub fn verify(program: &Program) -> Result<(), Malformed> {
    if program.functions.get(program.root.index()).and_then(Function::code).is_none() {
        return Err(Malformed("the root has no code".into()));
    }
    for global in &program.globals {
        let mut pointers = global.initial.iter().flat_map(|image| &image.pointers);
        let resolves = pointers.all(|(_, address)| match address {
            Address::Global(id, _) => id.index() < program.globals.len(),
            Address::Function(id) => id.index() < program.functions.len(),
        });
        if !resolves || global.shape.index() >= program.shapes.len() {
            return Err(Malformed(format!("the global {} refers to nothing", global.name)));
        }
    }
    for function in &program.functions {
        let Some(code) = function.code() else { continue };
        Verifier { program, code }.check().map_err(|fault| Malformed(format!("{fault}, in {}", function.name)))?;
    }
    Ok(())
}

struct Verifier<'a> {
    program: &'a Program,
    code: &'a Code,
}

impl Verifier<'_> {
    fn check(&self) -> Result<(), String> {
        if self.code.blocks.is_empty() {
            return Err("no entry block".into());
        }
        for (index, block) in self.code.blocks.iter().enumerate() {
            for Instruction { op, .. } in &block.instructions {
                let assigned = op.assigned().iter().map(|reg| Operand::Reg(*reg));
                let resolves = op.operands().chain(assigned).all(|operand| self.resolves(operand));
                if !resolves || !self.is_well_typed(op) {
                    return Err(format!("`{op}` in b{index}"));
                }
            }
            if !self.ends_well(&block.terminator) {
                return Err(format!("`{}` in b{index}", block.terminator));
            }
        }
        self.check_probes()
    }

    fn resolves(&self, operand: Operand) -> bool {
        match operand {
            Operand::Reg(reg) => reg.index() < self.code.registers.len(),
            Operand::Const(Ty::Int(bits), value) => (1..=128).contains(&bits) && value >> (bits - 1) <= 1,
            Operand::Const(..) => true,
            Operand::Slot(slot) => slot.index() < self.code.slots.len(),
            Operand::Global(global) => global.index() < self.program.globals.len(),
            Operand::Function(function) => function.index() < self.program.functions.len(),
        }
    }

    fn is_well_typed(&self, op: &Op) -> bool {
        let ty = |operand: &Operand| self.code.type_of(operand);
        let reg = |reg: &Reg| self.code.registers[reg.index()];
        let is_int = |operand: &Operand| matches!(ty(operand), Ty::Int(_));
        let is_pointer = |operand: &Operand| ty(operand) == Ty::Ptr;
        let address = Ty::Int(self.program.pointer_bits);
        match op {
            Op::Move { to, value } => reg(to) == ty(value),
            Op::Binary { to, op, left, right } => {
                let accepts = match ty(left) {
                    Ty::Int(_) => !op.takes_floats(),
                    Ty::Float(_) => op.takes_floats(),
                    Ty::Ptr => matches!(op, BinaryOp::Eq | BinaryOp::Ne | BinaryOp::ULt | BinaryOp::ULe),
                };
                accepts && ty(left) == ty(right) && reg(to) == if op.gives_condition() { Ty::BOOL } else { ty(left) }
            }
            Op::Convert { to, op, value } => converts(*op, ty(value), reg(to), address),
            Op::Select { to, condition, then, otherwise } => {
                ty(condition) == Ty::BOOL && ty(then) == reg(to) && ty(otherwise) == reg(to)
            }
            Op::Offset { to, base, index, .. } => reg(to) == Ty::Ptr && is_pointer(base) && is_int(index),
            Op::Distance { to, left, right } => reg(to) == address && is_pointer(left) && is_pointer(right),
            Op::View { pointer, shape } => is_pointer(pointer) && shape.index() < self.program.shapes.len(),
            Op::Load { to, access } => self.accesses(access, reg(to)),
            Op::Store { access, value } => self.accesses(access, ty(value)),
            Op::Copy { to, from, size } => is_pointer(to) && is_pointer(from) && is_int(size),
            Op::Fill { to, byte, size } => is_pointer(to) && ty(byte) == Ty::Int(8) && is_int(size),
            Op::Lifetime { slot, .. } => slot.index() < self.code.slots.len(),
            Op::Call(call) => is_pointer(&call.callee) && call.returns.index() < self.program.shapes.len(),
            Op::Intrinsic { intrinsic, arguments, .. } => arguments.len() == arity(*intrinsic),
            Op::Check { holds, .. } | Op::Assume { holds } => ty(holds) == Ty::BOOL,
            Op::Probe { label, entry, .. } => {
                label.index() < self.program.labels.len() && entry.index() < self.code.blocks.len()
            }
            Op::Undefine(_) | Op::Unsupported { .. } => true,
        }
    }

    fn accesses(&self, access: &Access, value: Ty) -> bool {
        let fits = match (access.bit_field, value) {
            (Some(field), _) => {
                let end = u32::from(field.shift) + u32::from(field.width);
                value == Ty::Int(field.width) && field.bytes <= 16 && end <= u32::from(field.bytes) * 8
            }
            (None, Ty::Int(bits)) => bits % 8 == 0,
            (None, _) => true,
        };
        fits && self.code.type_of(&access.address) == Ty::Ptr && access.shape.index() < self.program.shapes.len()
    }

    fn ends_well(&self, terminator: &Terminator) -> bool {
        terminator.operand().is_none_or(|operand| self.resolves(operand))
            && terminator.successors().iter().all(|block| block.index() < self.code.blocks.len())
            && match terminator {
                Terminator::Branch { condition, .. } | Terminator::Hit(condition) => {
                    self.code.type_of(condition) == Ty::BOOL
                }
                Terminator::Switch { value, .. } => matches!(self.code.type_of(value), Ty::Int(_)),
                _ => true,
            }
    }

    /// Probes only observe: they share no block with the body, and assign no register that it reads.
    fn check_probes(&self) -> Result<(), String> {
        let body = self.reached(vec![BlockId(0)]);
        let mut read = vec![false; self.code.registers.len()];
        let mut entries = Vec::new();
        for block in &body {
            if matches!(block.terminator, Terminator::Hit(_)) {
                return Err("a hit outside a probe".into());
            }
            for operand in block.instructions.iter().flat_map(|i| i.op.operands()).chain(block.terminator.operand()) {
                if let Operand::Reg(reg) = operand {
                    read[reg.index()] = true;
                }
            }
            entries.extend(block.instructions.iter().filter_map(|i| match i.op {
                Op::Probe { entry, .. } => Some(entry),
                _ => None,
            }));
        }
        for block in self.reached(entries) {
            if matches!(block.terminator, Terminator::Return(_)) {
                return Err("a return inside a probe".into());
            }
            if let Some(i) = block.instructions.iter().find(|i| i.op.assigned().iter().any(|reg| read[reg.index()])) {
                return Err(format!("`{}` in a probe assigns a register of the body", i.op));
            }
        }
        Ok(())
    }

    fn reached(&self, mut pending: Vec<BlockId>) -> Vec<&Block> {
        let mut seen = vec![false; self.code.blocks.len()];
        let mut blocks = Vec::new();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut seen[id.index()], true) {
                blocks.push(self.code.block(id));
                pending.extend(self.code.block(id).terminator.successors());
            }
        }
        blocks
    }
}

fn converts(op: Conversion, from: Ty, to: Ty, address: Ty) -> bool {
    use Conversion::*;
    match (op, from, to) {
        (ZeroExtend | SignExtend, Ty::Int(_), Ty::Int(_))
        | (FloatToFloat, Ty::Float(_), Ty::Float(_))
        | (SignedToFloat | UnsignedToFloat, Ty::Int(_), Ty::Float(_))
        | (FloatToSigned | FloatToUnsigned, Ty::Float(_), Ty::Int(_)) => true,
        (Bits, Ty::Int(bits), Ty::Float(format)) | (Bits, Ty::Float(format), Ty::Int(bits)) => bits == format.bits(),
        (PointerToInt, Ty::Ptr, int) | (IntToPointer, int, Ty::Ptr) => int == address,
        _ => false,
    }
}

fn arity(intrinsic: Intrinsic) -> usize {
    match intrinsic {
        Intrinsic::VariadicArguments | Intrinsic::ReturnsTwice => 0,
        Intrinsic::OutOfBounds | Intrinsic::DeclareArray | Intrinsic::Math(Math::Fmod | Math::Pow | Math::Atan2) => 2,
        Intrinsic::Overlaps => 3,
        _ => 1,
    }
}
