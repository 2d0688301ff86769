//! Typed indices.

use serde::{Deserialize, Serialize};

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident $prefix:literal,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}{}", $prefix, self.0)
            }
        }
    )*};
}

ids! {
    /// Indexes [`crate::Program::functions`].
    FunctionId "f",
    /// Indexes [`crate::Program::globals`].
    GlobalId "g",
    /// Indexes [`crate::Program::shapes`].
    ShapeId "shape",
    /// Indexes [`crate::Program::labels`].
    LabelId "label",
    /// A place in the source. Only the lowering's side table knows where it is.
    SiteId "site",
    /// Indexes [`crate::Code::blocks`].
    BlockId "b",
    /// Indexes [`crate::Code::registers`].
    Reg "r",
    /// Indexes [`crate::Code::slots`].
    SlotId "s",
}
