//! A function's blocks and instructions.

use serde::{Deserialize, Serialize};

use crate::{
    BinaryOp, BlockId, Conversion, Fault, FunctionId, GlobalId, Intrinsic, LabelId, Reg, ShapeId, SiteId, SlotId,
};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Code {
    pub parameters: Vec<Parameter>,
    pub variadic: bool,
    pub returns: ShapeId,
    /// Registers start undefined, and reading an undefined one ends the run.
    pub registers: Vec<Ty>,
    /// Locals that live in memory. Each is alive and uninitialised on entry.
    pub slots: Vec<ShapeId>,
    /// The first is the entry.
    pub blocks: Vec<Block>,
}

impl Code {
    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }

    pub fn type_of(&self, operand: &Operand) -> Ty {
        match *operand {
            Operand::Reg(reg) => self.registers[reg.index()],
            Operand::Const(ty, _) => ty,
            Operand::Slot(_) | Operand::Global(_) | Operand::Function(_) => Ty::Ptr,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Parameter {
    pub register: Reg,
    pub shape: ShapeId,
    /// `n` in `T p[static n]`, else 0.
    pub least_elements: u32,
    /// It is `restrict`: tests give it an object of its own. Proofs do not rely on that.
    pub unaliased: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Ty {
    /// 1 to 128 bits. Conditions are `Int(1)`.
    Int(u8),
    Float(Format),
    Ptr,
}

impl Ty {
    pub const BOOL: Ty = Ty::Int(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Format {
    Single,
    Double,
    /// x87: 80 bits, of which memory operations move 10 bytes.
    Extended,
    Quad,
}

impl Format {
    pub fn bits(self) -> u8 {
        match self {
            Format::Single => 32,
            Format::Double => 64,
            Format::Extended => 80,
            Format::Quad => 128,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operand {
    Reg(Reg),
    /// The value's bits, zero-extended. A `Ptr` is an absolute address, and 0 is null.
    Const(Ty, u128),
    /// The address of a slot, a global or a function.
    Slot(SlotId),
    Global(GlobalId),
    Function(FunctionId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Block {
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    /// Of the terminator: for a branch, the atomic condition that it tests.
    pub site: SiteId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Instruction {
    pub op: Op,
    pub site: SiteId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    Move {
        to: Reg,
        value: Operand,
    },
    /// Both operands have one type, shift counts included. Pointers take only `Eq`, `Ne`, `ULt` and `ULe`.
    Binary {
        to: Reg,
        op: BinaryOp,
        left: Operand,
        right: Operand,
    },
    /// The type of `to` is the type converted to.
    Convert {
        to: Reg,
        op: Conversion,
        value: Operand,
    },
    Select {
        to: Reg,
        condition: Operand,
        then: Operand,
        otherwise: Operand,
    },
    /// `base + index * scale` bytes. The index is an integer of any width; `scale` is negative for a subtraction.
    Offset {
        to: Reg,
        base: Operand,
        index: Operand,
        signed: bool,
        scale: i64,
    },
    /// `left - right` in bytes, as an integer of the pointer's width.
    Distance {
        to: Reg,
        left: Operand,
        right: Operand,
    },
    /// A pointer was cast to point to `shape`. It only tells what an input should be made of.
    View {
        pointer: Operand,
        shape: ShapeId,
    },
    Load {
        to: Reg,
        access: Access,
    },
    Store {
        access: Access,
        value: Operand,
    },
    /// Copies bytes, initialised or not, as `memmove` does. `size` is an unsigned integer.
    Copy {
        to: Operand,
        from: Operand,
        size: Operand,
    },
    /// `byte` is an `Int(8)`.
    Fill {
        to: Operand,
        byte: Operand,
        size: Operand,
    },
    /// A declaration without an initialiser is reached.
    Undefine(Reg),
    /// The slot's scope is entered (it is alive and uninitialised again) or left.
    Lifetime {
        slot: SlotId,
        alive: bool,
    },
    Call(Box<Call>),
    Intrinsic {
        to: Option<Reg>,
        intrinsic: Intrinsic,
        arguments: Vec<Operand>,
    },
    /// The run fails here unless the condition holds. Proofs rely on it.
    Check {
        holds: Operand,
        fault: Fault,
    },
    /// A run in which the condition does not hold is no test.
    Assume {
        holds: Operand,
    },
    /// Runs the blocks from `entry`, which end in [`Terminator::Hit`], and goes on with the next instruction.
    ///
    /// They may read any register, but assign only registers that nothing outside reads. Their writes to memory are
    /// undone, and a failure in them only means that the label is not hit. If `native`, the compiled program evaluates
    /// the same expression, so such a failure also makes the test unclean.
    Probe {
        label: LabelId,
        entry: BlockId,
        native: bool,
    },
    /// Something we cannot execute, after which control goes on here, such as inline assembly. Runs stop; proofs let
    /// it change all memory and the registers listed.
    Unsupported {
        what: String,
        clobbers: Vec<Reg>,
    },
}

impl Op {
    /// The registers it may assign.
    pub fn assigned(&self) -> &[Reg] {
        match self {
            Op::Move { to, .. }
            | Op::Binary { to, .. }
            | Op::Convert { to, .. }
            | Op::Select { to, .. }
            | Op::Offset { to, .. }
            | Op::Distance { to, .. }
            | Op::Load { to, .. }
            | Op::Undefine(to)
            | Op::Intrinsic { to: Some(to), .. } => std::slice::from_ref(to),
            Op::Call(call) => match &call.result {
                Destination::Register(to) => std::slice::from_ref(to),
                Destination::Discard | Destination::Memory(_) => &[],
            },
            Op::Unsupported { clobbers, .. } => clobbers,
            _ => &[],
        }
    }

    /// The operands it reads.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        let (mut arguments, mut rest): (&[(Operand, ShapeId)], &[Operand]) = (&[], &[]);
        let few = match self {
            Op::Move { value: a, .. }
            | Op::Convert { value: a, .. }
            | Op::View { pointer: a, .. }
            | Op::Load { access: Access { address: a, .. }, .. }
            | Op::Check { holds: a, .. }
            | Op::Assume { holds: a } => [Some(a), None, None],
            Op::Binary { left: a, right: b, .. }
            | Op::Distance { left: a, right: b, .. }
            | Op::Offset { base: a, index: b, .. }
            | Op::Store { access: Access { address: a, .. }, value: b } => [Some(a), Some(b), None],
            Op::Select { condition: a, then: b, otherwise: c, .. }
            | Op::Copy { to: a, from: b, size: c }
            | Op::Fill { to: a, byte: b, size: c } => [Some(a), Some(b), Some(c)],
            Op::Call(call) => {
                arguments = &call.arguments;
                let result = if let Destination::Memory(address) = &call.result { Some(address) } else { None };
                [Some(&call.callee), result, None]
            }
            Op::Intrinsic { arguments, .. } => {
                rest = arguments;
                [None; 3]
            }
            Op::Undefine(_) | Op::Lifetime { .. } | Op::Probe { .. } | Op::Unsupported { .. } => [None; 3],
        };
        arguments.iter().map(|(value, _)| value).chain(few.into_iter().flatten()).chain(rest).copied()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Access {
    pub address: Operand,
    /// The type of the lvalue.
    pub shape: ShapeId,
    /// What the address must be a multiple of: 1 inside a packed struct.
    pub align: u32,
    /// To proofs a volatile load gives any value. To runs it is an input, unless it reads a local.
    pub volatile: bool,
    pub bit_field: Option<BitField>,
}

/// `width` bits, `shift` bits up from the least significant, of the `bytes`-long (1 to 16) integer at the address.
/// The value loaded or stored is an `Int(width)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct BitField {
    pub bytes: u8,
    pub shift: u8,
    pub width: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Call {
    pub callee: Operand,
    /// Converted to the parameters' types, or promoted. Arguments that do not fit the callee are undefined.
    pub arguments: Vec<(Operand, ShapeId)>,
    pub returns: ShapeId,
    pub result: Destination,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Destination {
    Discard,
    Register(Reg),
    /// An aggregate result is copied to this address.
    Memory(Operand),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Terminator {
    Jump(BlockId),
    Branch {
        condition: Operand,
        then: BlockId,
        otherwise: BlockId,
    },
    Switch {
        value: Operand,
        cases: Vec<Case>,
        default: BlockId,
    },
    /// An aggregate is returned as its address.
    Return(Option<Operand>),
    /// Ends a probe: its label is hit if the condition holds.
    Hit(Operand),
    /// The run fails: a failed `assert`, `abort`, `__builtin_unreachable`.
    Fail(Fault),
    /// Something we cannot execute and after which control may go anywhere in the function. If it can be reached,
    /// nothing in the function is proved.
    Unsupported(String),
}

/// Taken when `value - low <= high - low`, unsigned and wrapping. The cases of a switch do not overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Case {
    pub low: u128,
    pub high: u128,
    pub target: BlockId,
}

impl Terminator {
    /// The blocks that may follow, with repeats.
    pub fn successors(&self) -> Vec<BlockId> {
        match self {
            Terminator::Jump(target) => vec![*target],
            Terminator::Branch { then, otherwise, .. } => vec![*then, *otherwise],
            Terminator::Switch { cases, default, .. } => cases.iter().map(|c| c.target).chain([*default]).collect(),
            Terminator::Return(_) | Terminator::Hit(_) | Terminator::Fail(_) | Terminator::Unsupported(_) => vec![],
        }
    }

    /// The operand it reads.
    pub fn operand(&self) -> Option<Operand> {
        match self {
            Terminator::Branch { condition: value, .. } | Terminator::Switch { value, .. } | Terminator::Hit(value) => {
                Some(*value)
            }
            Terminator::Return(value) => *value,
            Terminator::Jump(_) | Terminator::Fail(_) | Terminator::Unsupported(_) => None,
        }
    }
}
