//! What instructions compute: operators, conversions and intrinsics.

use serde::{Deserialize, Serialize};

use crate::Fault;

/// Division by zero and over-long shifts give what SMT-LIB says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    UDiv,
    SDiv,
    URem,
    SRem,
    And,
    Or,
    Xor,
    Shl,
    LShr,
    AShr,
    FAdd,
    FSub,
    FMul,
    FDiv,
    // The rest give an `Int(1)`.
    Eq,
    Ne,
    ULt,
    ULe,
    SLt,
    SLe,
    /// The float comparisons are false of a NaN.
    FEq,
    FLt,
    FLe,
    /// The signed operation does not overflow.
    AddFits,
    SubFits,
    MulFits,
}

impl BinaryOp {
    pub fn gives_condition(self) -> bool {
        use BinaryOp::*;
        matches!(self, Eq | Ne | ULt | ULe | SLt | SLe | FEq | FLt | FLe | AddFits | SubFits | MulFits)
    }

    pub fn takes_floats(self) -> bool {
        use BinaryOp::*;
        matches!(self, FAdd | FSub | FMul | FDiv | FEq | FLt | FLe)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Conversion {
    /// Between integers: truncates, or extends with zeros or the sign.
    ZeroExtend,
    SignExtend,
    /// Between a float and the integer of its width. Negation and `fabs` go through this.
    Bits,
    FloatToFloat,
    SignedToFloat,
    UnsignedToFloat,
    /// Toward zero. A value out of range needs a check first.
    FloatToSigned,
    FloatToUnsigned,
    /// To and from an integer of the pointer's width.
    PointerToInt,
    IntToPointer,
}

/// Sizes are unsigned integers of any width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Intrinsic {
    /// `(size) -> Ptr`: uninitialised heap memory, or null.
    Allocate,
    /// `(size) -> Ptr`: uninitialised memory that lasts until the function returns.
    AllocateOnStack,
    /// `(pointer)`: as `free`.
    Free,
    /// `(pointer) -> Int`: the bytes from it to the end of its object, for `realloc`.
    BytesLeft,
    /// `(pointer, size) -> Int(1)`: it is not null, yet those bytes are not all inside its object.
    OutOfBounds,
    /// `(a, b, size) -> Int(1)`: the two blocks share a byte, yet start at different ones.
    Overlaps,
    /// `(pointer) -> Int(1)`: its object's lifetime has ended.
    Dangles,
    /// `() -> Ptr`: the function's variadic arguments, one every [`VARIADIC_STRIDE`] bytes.
    VariadicArguments,
    /// `(pointer, size)`: the `array` directive, in bytes.
    DeclareArray,
    /// `(pointer)`: the `string` directive.
    DeclareString,
    /// `(value) -> value`: runs take the value, proofs any value.
    Approximate,
    /// `()`: `setjmp` is called, so nothing in this function or in one that reaches it is proved.
    ReturnsTwice,
    /// `(byte)`: writes to standard output.
    Output,
    /// `(status)`: ends the run cleanly.
    Exit,
    /// `(x)` or `(x, y)`, single or double: runs compute it, proofs take any value.
    Math(Math),
    /// `(holds)`: runs fail unless it holds, and proofs do not rely on that.
    Discourage(Fault),
}

pub const VARIADIC_STRIDE: i64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Math {
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    Round,
    Fmod,
    Pow,
    Exp,
    Log,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
}
