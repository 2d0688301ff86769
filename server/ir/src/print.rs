//! The IR as text, for tests and debugging.

use std::fmt::{Display, Formatter, Result};

use crate::*;

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        for (index, global) in self.globals.iter().enumerate() {
            let size = self.shape(global.shape).size;
            writeln!(f, "{} {}: {size} bytes, {:?}", GlobalId::new(index), global.name, global.storage)?;
        }
        for (index, function) in self.functions.iter().enumerate() {
            write!(f, "{} {}", FunctionId::new(index), function.name)?;
            match &function.body {
                Body::Defined(code) | Body::Model { code, .. } => write!(f, "{code}")?,
                Body::Stub { .. } => writeln!(f, ": stub")?,
                Body::Unavailable { reason } => writeln!(f, ": unavailable, {reason}")?,
            }
        }
        Ok(())
    }
}

impl Display for Code {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let typed = |reg: Reg| format!("{reg}: {}", self.registers[reg.index()]);
        writeln!(f, "({})", list(self.parameters.iter().map(|p| typed(p.register))))?;
        for (index, block) in self.blocks.iter().enumerate() {
            writeln!(f, "  {}:", BlockId::new(index))?;
            for instruction in &block.instructions {
                match instruction.op.assigned() {
                    [] => writeln!(f, "    {}", instruction.op)?,
                    assigned => writeln!(f, "    {} = {}", list(assigned.iter().map(|r| typed(*r))), instruction.op)?,
                }
            }
            writeln!(f, "    {}", block.terminator)?;
        }
        Ok(())
    }
}

impl Display for Op {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let operands = list(self.operands());
        match self {
            Op::Move { .. } => write!(f, "{operands}"),
            Op::Binary { op, .. } => write!(f, "{op:?} {operands}"),
            Op::Convert { op, .. } => write!(f, "{op:?} {operands}"),
            Op::Select { .. } => write!(f, "select {operands}"),
            Op::Offset { base, index, scale, .. } => write!(f, "offset {base} + {index} * {scale}"),
            Op::Distance { .. } => write!(f, "distance {operands}"),
            Op::View { shape, .. } => write!(f, "view {operands} as {shape}"),
            Op::Load { access, .. } => write!(f, "load {access}"),
            Op::Store { access, value } => write!(f, "store {access}, {value}"),
            Op::Copy { .. } => write!(f, "copy {operands}"),
            Op::Fill { .. } => write!(f, "fill {operands}"),
            Op::Undefine(_) => write!(f, "undefined"),
            Op::Lifetime { slot, alive } => write!(f, "{} {slot}", if *alive { "begin" } else { "end" }),
            Op::Call(call) => {
                write!(f, "call {}({})", call.callee, list(call.arguments.iter().map(|(value, _)| value)))?;
                if let Destination::Memory(address) = call.result { write!(f, " into {address}") } else { Ok(()) }
            }
            Op::Intrinsic { intrinsic, .. } => write!(f, "{intrinsic:?}({operands})"),
            Op::Check { fault, .. } => write!(f, "check {operands} else {fault}"),
            Op::Assume { .. } => write!(f, "assume {operands}"),
            Op::Probe { label, entry, .. } => write!(f, "probe {label} at {entry}"),
            Op::Unsupported { what, .. } => write!(f, "unsupported {what}"),
        }
    }
}

impl Display for Terminator {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Terminator::Jump(target) => write!(f, "jump {target}"),
            Terminator::Branch { condition, then, otherwise } => write!(f, "branch {condition}, {then}, {otherwise}"),
            Terminator::Switch { value, cases, default } => {
                let cases = list(cases.iter().map(|c| format!("{}..={} {}", c.low, c.high, c.target)));
                write!(f, "switch {value} [{cases}], {default}")
            }
            Terminator::Return(Some(value)) => write!(f, "return {value}"),
            Terminator::Return(None) => write!(f, "return"),
            Terminator::Hit(condition) => write!(f, "hit {condition}"),
            Terminator::Fail(fault) => write!(f, "fail {fault}"),
            Terminator::Unsupported(what) => write!(f, "unsupported {what}"),
        }
    }
}

impl Display for Access {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}[{}]", if self.volatile { "volatile " } else { "" }, self.address)?;
        match self.bit_field {
            Some(field) => write!(f, " bits {}+{}", field.shift, field.width),
            None => Ok(()),
        }
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Operand::Reg(reg) => write!(f, "{reg}"),
            Operand::Const(Ty::Ptr, 0) => write!(f, "null"),
            Operand::Const(Ty::Int(_), bits) => write!(f, "{bits}"),
            Operand::Const(_, bits) => write!(f, "{bits:#x}"),
            Operand::Slot(slot) => write!(f, "&{slot}"),
            Operand::Global(global) => write!(f, "&{global}"),
            Operand::Function(function) => write!(f, "{function}"),
        }
    }
}

impl Display for Ty {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Ty::Int(bits) => write!(f, "i{bits}"),
            Ty::Float(format) => write!(f, "f{}", format.bits()),
            Ty::Ptr => write!(f, "ptr"),
        }
    }
}

fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
