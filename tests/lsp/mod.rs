//! The language server, over standard input and output.

mod commands;
mod connection;
mod display;
mod editing;
mod projects;
mod protocol;
mod session;
mod workers;

use crate::support::CLAMP;

/// Its second condition holds only for the factors of a large number, so the search uses up any budget.
const ENDLESS: &str = "\
int endless(unsigned long a, unsigned long b) {
    if (a < 2) return 0;
    unsigned __int128 n = (unsigned __int128)0x5b6e1f3c9d0a4c77 << 64 | 0x2f8d3b5a61c7e949;
    if ((unsigned __int128)a * b == n) return 1;
    return 2;
}
";
