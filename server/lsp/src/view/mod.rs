//! Reports as the user reads them. Nothing here changes state.

mod calls;
pub mod diagnostics;
pub mod directives;
pub mod hints;
pub mod markdown;
pub mod pages;
pub mod wording;
