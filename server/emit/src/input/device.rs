//! Memory at fixed addresses, which a test maps before it runs.

use std::collections::BTreeSet;
use std::ops::Range;

use tightcov_engine::{Origin, Test};
use tightcov_ir::{Op, Operand, Ty};
use tightcov_lower::Lowered;

/// Addresses are mapped in blocks of this size, which every page size divides.
pub const BLOCK: u64 = 1 << 16;

/// Above the program and below AddressSanitizer's own memory.
pub const FREE_ADDRESSES: Range<u64> = 0x0800_0000..0x7fff_0000;

/// The start of each block that the run may use. A test lists only what it read, so the code tells what it wrote.
pub fn blocks(lowered: &Lowered, test: &Test) -> BTreeSet<u64> {
    let read = test.objects.iter().filter(|object| object.origin == Origin::Device).flat_map(|object| &object.cells);
    let mut addresses: Vec<u64> = read.map(|cell| cell.offset).collect();
    let passed: BTreeSet<_> = test.path.iter().collect();
    let visited: BTreeSet<_> = passed.iter().map(|site| lowered.origins.site(**site).1.function).collect();
    let code = visited.into_iter().filter_map(|function| lowered.program.function(function).code());
    for instruction in code.flat_map(|code| &code.blocks).flat_map(|block| &block.instructions) {
        let is_written = matches!(instruction.op, Op::Store { .. }) && passed.contains(&instruction.site);
        for (index, operand) in instruction.op.operands().enumerate() {
            if let Operand::Const(Ty::Ptr, address @ 1..) = operand
                && (is_written && index == 0 || FREE_ADDRESSES.contains(&(address as u64)))
            {
                addresses.push(address as u64);
            }
        }
    }
    addresses.into_iter().map(|address| address / BLOCK * BLOCK).collect()
}
