//! The typing and lowering against compilers, and their endurance on bad text.

mod csmith;
mod endurance;
mod layouts;
mod linking;
mod oracle;
mod programs;
