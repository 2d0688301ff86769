//! Whether a variable is ever written, and whether its address escapes.

/// What the whole unit may do to a variable. Errs towards `true`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// Assigned by name, or `escapes`.
    pub is_written: bool,
    /// A pointer to it outlives one access, or another unit can name it.
    pub escapes: bool,
}
