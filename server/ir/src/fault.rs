//! The ways in which a run fails, and their names.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Fault {
    SignedOverflow,
    DivisionByZero,
    BadShift,
    FloatOutOfRange,
    NullPointer,
    OutOfBounds,
    Misaligned,
    UseAfterFree,
    BadFree,
    WriteToConstant,
    Uninitialised,
    InvalidBool,
    /// A pointer made from an integer, or two pointers into different objects ordered or subtracted.
    BadPointer,
    BadCall,
    BadArraySize,
    /// A library function's other preconditions, such as overlapping `memcpy`.
    BadArgument,
    Unreachable,
    AssertionFailed,
    Abort,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Fault::SignedOverflow => "signed overflow",
            Fault::DivisionByZero => "division by zero",
            Fault::BadShift => "undefined shift",
            Fault::FloatOutOfRange => "float conversion out of range",
            Fault::NullPointer => "null dereference",
            Fault::OutOfBounds => "out-of-bounds access",
            Fault::Misaligned => "misaligned access",
            Fault::UseAfterFree => "use after free",
            Fault::BadFree => "invalid free",
            Fault::WriteToConstant => "write to a constant",
            Fault::Uninitialised => "read of an uninitialised value",
            Fault::InvalidBool => "invalid bool value",
            Fault::BadPointer => "invalid pointer operation",
            Fault::BadCall => "call that does not fit the function",
            Fault::BadArraySize => "array size that is not positive",
            Fault::BadArgument => "invalid argument to a library function",
            Fault::Unreachable => "code declared unreachable",
            Fault::AssertionFailed => "failed assertion",
            Fault::Abort => "abort",
        })
    }
}
