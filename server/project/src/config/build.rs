//! From a compiler's name, flags and settings to the front end's options and the target.

use std::path::{Path, PathBuf};

use tightcov_sema::{Architecture, Target};
use tightcov_syntax::{Options, Standard};

use super::compiler::{Answer, Compilers, find_on_path, is_compiler_name};
use super::flags::Flags;
use crate::paths::absolute;

const DEFAULT_COMPILERS: &[&str] = &["cc", "gcc", "clang"];

/// The value of the `compiler` setting that asks no compiler.
const NO_COMPILER: &str = "none";

/// How a file is compiled.
#[derive(Clone, Debug)]
pub struct Build {
    pub options: Options,
    pub target: Target,
    /// The compiler that was asked. Without one, the built-in headers serve.
    pub compiler: Option<PathBuf>,
    /// Ways in which this may differ from the real build.
    pub caveats: Vec<String>,
}

/// What the configuration asks for.
pub struct Wish<'a> {
    pub compiler: Option<&'a str>,
    /// The user named the compiler, rather than a file of the project.
    pub is_trusted: bool,
    pub target: Option<&'a str>,
    pub flags: &'a Flags,
    /// Nothing in these folders may run.
    pub untrusted: &'a [PathBuf],
}

impl Wish<'_> {
    pub fn build(&self, compilers: &Compilers) -> Build {
        let unmodelled = |flag| format!("`{flag}` is not followed: verdicts are for a build without it");
        let mut caveats: Vec<_> = self.flags.unmodelled().map(unmodelled).collect();
        let mut build = match self.target.and_then(Target::named) {
            Some(target) => self.built_in(target),
            None if self.compiler == Some(NO_COMPILER) => self.built_in(self.implied_target().unwrap_or_default()),
            None => self.of_named_compiler(compilers).unwrap_or_else(|failure| {
                let (build, caveat) = self.substitute(compilers, failure);
                caveats.extend(caveat);
                build
            }),
        };
        build.caveats = caveats;
        build
    }

    fn name(&self) -> Option<&str> {
        self.compiler.map(|compiler| compiler.rsplit(['/', '\\']).next().unwrap_or(compiler).trim_end_matches(".exe"))
    }

    fn of_named_compiler(&self, compilers: &Compilers) -> Result<Build, Option<String>> {
        let (Some(compiler), Some(name)) = (self.compiler, self.name()) else {
            return self.of_default_compiler(compilers);
        };
        let program = match self.is_trusted {
            true if compiler.contains('/') => Some(absolute(Path::new(compiler))),
            true => find_on_path(name, &[]),
            false => find_on_path(name, self.untrusted).filter(|_| is_compiler_name(name)),
        };
        let program = program.ok_or_else(|| format!("`{name}` is not a GCC or Clang on PATH outside the project"))?;
        Ok(self.of_compiler(compilers, program)?)
    }

    /// Fails without a cause if there is no compiler at all.
    fn of_default_compiler(&self, compilers: &Compilers) -> Result<Build, Option<String>> {
        let program = DEFAULT_COMPILERS.iter().find_map(|name| find_on_path(name, self.untrusted)).ok_or(None)?;
        Ok(self.of_compiler(compilers, program)?)
    }

    fn of_compiler(&self, compilers: &Compilers, program: PathBuf) -> Result<Build, String> {
        let answer = compilers.ask(&program, &self.flags.harmless());
        let answer = answer.map_err(|cause| format!("cannot ask {} for its macros ({cause})", program.display()))?;
        let target = Target::from_macros(&answer.predefined).with_flags(&self.flags.switches);
        let paths = self.system_paths(&answer, &target);
        let (standard, strict) = self.flags.standard().unwrap_or((default_standard(&answer.predefined), false));
        let options = Options {
            predefined: answer.predefined.clone(),
            builtin_headers: !self.flags.has("-nostdinc"),
            standard,
            strict,
            ..self.flags.options(&paths)
        };
        Ok(Build { options, target, compiler: Some(program), caveats: Vec::new() })
    }

    fn system_paths(&self, answer: &Answer, target: &Target) -> Vec<PathBuf> {
        let is_compilers_own = |path: &&PathBuf| path.iter().any(|part| part == "gcc" || part == "clang");
        let own = answer.include_paths.iter().filter(is_compilers_own).cloned();
        match &self.flags.sysroot {
            // The compiler is not told of it, since it may load files from there.
            Some(sysroot) => own.chain(sysroot_paths(sysroot)).collect(),
            // Without the 32-bit C library, glibc's headers stop at a missing file.
            None if target.architecture == Architecture::I386 && lacks_32_bit_headers(answer) => own.collect(),
            None => answer.include_paths.clone(),
        }
    }

    /// The nearest thing to a compiler that could not be asked, and what to tell the user of it.
    fn substitute(&self, compilers: &Compilers, failure: Option<String>) -> (Build, Option<String>) {
        let (build, used) = match self.implied_target() {
            Some(target) => {
                let used = format!("the built-in {} target", target_name(&target));
                (self.built_in(target), used)
            }
            None => match self.of_default_compiler(compilers) {
                Ok(build) => (build, "this machine's compiler".to_owned()),
                Err(_) => (self.built_in(Target::default()), "the built-in x86-64 target".to_owned()),
            },
        };
        let advise = |failure| format!("{failure}, so verdicts are for {used}; set `compiler` or `target` to choose");
        (build, failure.map(advise))
    }

    /// The target that the compiler's name or its flags give away.
    fn implied_target(&self) -> Option<Target> {
        let has = |prefix: &str| self.flags.switches.iter().any(|flag| flag.starts_with(prefix));
        let triple = self.flags.triple.as_deref().or(self.name()).unwrap_or_default();
        let is = |prefixes: &[&str]| prefixes.iter().any(|prefix| triple.starts_with(prefix));
        if is(&["avr-"]) || triple == "avr" || has("-mmcu=at") {
            Some(Target::avr())
        } else if is(&["arm", "thumb"]) && !is(&["arm64"]) || has("-mthumb") || has("-mcpu=cortex-m") {
            Some(Target { short_enums: !triple.contains("linux"), ..Target::arm32() })
        } else {
            is(&["i386", "i486", "i586", "i686"]).then(Target::i386)
        }
    }

    fn built_in(&self, target: Target) -> Build {
        let target = target.with_flags(&self.flags.switches);
        let (standard, strict) = self.flags.standard().unwrap_or_default();
        let paths: Vec<_> = self.flags.sysroot.iter().flat_map(|sysroot| sysroot_paths(sysroot)).collect();
        let options = Options {
            predefined: with_standard(&target.predefined_macros(), standard, strict).into(),
            builtin_headers: true,
            standard,
            strict,
            ..self.flags.options(&paths)
        };
        Build { options, target, compiler: None, caveats: Vec::new() }
    }
}

pub fn target_name(target: &Target) -> &'static str {
    match target.architecture {
        Architecture::X86_64 => "x86-64",
        Architecture::I386 => "i386",
        Architecture::Arm => "arm32",
        Architecture::Aarch64 => "aarch64",
        Architecture::Avr => "avr",
        Architecture::Other => "other",
    }
}

fn sysroot_paths(sysroot: &Path) -> [PathBuf; 2] {
    [sysroot.join("usr/include"), sysroot.join("include")]
}

fn lacks_32_bit_headers(answer: &Answer) -> bool {
    let has = |header: &str| answer.include_paths.iter().any(|path| path.join(header).exists());
    has("gnu-versions.h") && !has("gnu/stubs-32.h")
}

const VERSIONS: [(Standard, &str); 4] =
    [(Standard::C99, "199901L"), (Standard::C11, "201112L"), (Standard::C17, "201710L"), (Standard::C23, "202311L")];

const VERSION_MACRO: &str = "#define __STDC_VERSION__ ";

fn default_standard(predefined: &str) -> Standard {
    let Some(version) = predefined.lines().find_map(|line| line.strip_prefix(VERSION_MACRO)) else {
        return Standard::C89;
    };
    VERSIONS.iter().find(|(_, known)| version <= *known).map_or(Standard::C23, |(standard, _)| *standard)
}

fn with_standard(predefined: &str, standard: Standard, strict: bool) -> String {
    let version = VERSIONS.iter().find(|(own, _)| *own == standard).map(|(_, value)| format!("{VERSION_MACRO}{value}"));
    let kept = predefined.lines().filter(|line| !line.starts_with(VERSION_MACRO));
    let lines = kept.chain(version.as_deref()).chain(strict.then_some("#define __STRICT_ANSI__ 1"));
    lines.flat_map(|line| [line, "\n"]).collect()
}
