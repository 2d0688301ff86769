//! What the user may set: in `tightcov.toml`, in the editor, or on the command line.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One layer of settings. What it leaves out comes from the layer below.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
pub struct Settings {
    /// The coverage criteria. The default is `dcc`, plus `custom` where a file has such labels.
    pub criteria: Option<Vec<String>>,
    /// Seconds of search for each function. The default is 2.
    pub budget: Option<f64>,
    /// How many functions to search at once. The default is the number of cores.
    pub jobs: Option<usize>,
    /// The most memory that one search may use, in megabytes. The default is 2048.
    pub memory: Option<u64>,
    /// A named target to judge the code for, instead of the compiler's.
    pub target: Option<String>,
    /// The compiler to ask for predefined macros and include paths, or `none` for the built-in headers.
    pub compiler: Option<String>,
    /// Compiler flags, added after those of the compile database.
    pub flags: Vec<String>,
    /// The folder that holds `compile_commands.json`.
    pub build_dir: Option<PathBuf>,
    /// Functions of other files to treat as having no body. `*` matches any characters.
    pub stubs: Vec<String>,
    /// Files that checking a folder leaves out, as `.gitignore` patterns.
    pub exclude: Vec<String>,
    /// The framework of exported tests.
    pub framework: Option<Framework>,
    /// Whether to keep results in `.tightcov/` and reuse them. The default is true.
    pub cache: Option<bool>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Framework {
    #[default]
    Plain,
    Cmocka,
    Unity,
}
