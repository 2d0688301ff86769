//! Runs a C program both natively, built by GCC, and in our interpreter.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use tightcov_engine::{Cause, Content, Outcome};
use tightcov_lower::{Lowered, Resolver};
use tightcov_sema::{Name, Target, Unit};
use tightcov_syntax::{Define, Disk, Options, Session, limits};

/// Enough for a program that takes a few seconds natively.
const MAX_STEPS: u64 = 30_000_000_000;

/// The exit status and standard output of a program that ended by itself.
#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    pub status: u8,
    pub output: String,
}

pub enum Comparison {
    Same,
    /// We stopped, for this reason.
    Stopped(String),
    Different {
        ours: Run,
        native: Run,
    },
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Same => f.write_str("same"),
            Self::Stopped(reason) => write!(f, "stopped: {reason}"),
            Self::Different { ours, native } => {
                write!(f, "DIFFERENT: status {} against {}", ours.status, native.status)?;
                let pairs = ours.output.lines().chain(["<end>"]).zip(native.output.lines().chain(["<end>"]));
                pairs.filter(|(a, b)| a != b).take(8).try_for_each(|(a, b)| write!(f, "\n  ours: {a}\n  gcc:  {b}"))
            }
        }
    }
}

/// `None` if GCC refuses the program, or if it does not end by itself within `seconds`.
pub fn native(path: &Path, flags: &[&str], seconds: &str) -> Option<Run> {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("program");
    let build = Command::new("gcc").arg("-w").args(flags).arg(path).arg("-o").arg(&program).arg("-lm").status();
    build.expect("gcc is installed").success().then_some(())?;
    // The limit is on processor time, so a loaded machine does not change the result.
    let mut limited = Command::new("prlimit");
    let run = limited.arg(format!("--cpu={seconds}")).arg(&program).current_dir(folder.path()).output().unwrap();
    Some(Run { status: run.status.code()? as u8, output: String::from_utf8_lossy(&run.stdout).into_owned() })
}

pub fn compare(path: &Path, flags: &[&str], native: Run) -> Comparison {
    match limits::with_stack(|| interpret(&typed(path, flags))) {
        Ok(ours) if ours == native => Comparison::Same,
        Ok(ours) => Comparison::Different { ours, native },
        Err(reason) => Comparison::Stopped(reason),
    }
}

/// Reads a file with GCC's macros and headers.
pub fn typed(path: &Path, flags: &[&str]) -> Arc<Unit> {
    let answer =
        Command::new("gcc").args(flags).args(["-xc", "-E", "-dM", "-v", "-"]).stdin(Stdio::null()).output().unwrap();
    let (macros, log) = (String::from_utf8(answer.stdout).unwrap(), String::from_utf8(answer.stderr).unwrap());
    let listed = log.lines().skip_while(|line| !line.starts_with("#include <")).skip(1);
    let system_paths = listed.map_while(|line| line.strip_prefix(' ').map(PathBuf::from)).collect();
    let defines = flags.iter().filter_map(|flag| Some(Define::Set(flag.strip_prefix("-D")?.to_owned()))).collect();
    let target = Target::from_macros(&macros).with_flags(flags);
    let options = Options { predefined: macros.into(), defines, system_paths, ..Options::default() };
    Unit::new(Session::default().parse(path, &options, &Disk::default()).unwrap(), target, None)
}

struct Printing;

impl Resolver for Printing {
    fn wants_output(&self) -> bool {
        true
    }
}

pub fn interpret(unit: &Arc<Unit>) -> Result<Run, String> {
    let lowered = tightcov_lower::lower(unit, Name::new("main"), true, &Printing)?;
    let (outcome, output) = tightcov_engine::run_main(&lowered.program, MAX_STEPS);
    let status = match outcome {
        Outcome::Returns(Some(Content::Bytes(bytes))) => {
            bytes[if unit.target().big_endian { bytes.len() - 1 } else { 0 }]
        }
        Outcome::Returns(_) => 0,
        Outcome::Exits(Some(status)) => status as u8,
        Outcome::Exits(None) => return Err("a function without a body does not return".to_owned()),
        Outcome::Fails { fault, site } => return Err(format!("{fault}, {}", place(&lowered, site))),
        Outcome::Unfinished(obstacle) => {
            let cause =
                if let Cause::Unsupported(what) = obstacle.cause { what } else { format!("{:?}", obstacle.cause) };
            return Err(obstacle.site.map_or(cause.clone(), |site| format!("{cause}, {}", place(&lowered, site))));
        }
    };
    Ok(Run { status, output: String::from_utf8_lossy(&output).into_owned() })
}

fn place(lowered: &Lowered, site: tightcov_ir::SiteId) -> String {
    let (unit, site) = lowered.origins.site(site);
    let range = unit.syntax().range(site.span);
    let text: String = unit.syntax().text(site.span).chars().take(80).collect();
    format!("at `{text}` on line {}", unit.syntax().file(range.file).line(range.start))
}
