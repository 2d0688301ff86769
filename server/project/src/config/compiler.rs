//! Asking a compiler for its predefined macros and include path. This is the only program that an analysis runs.

use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;
use std::{env, fs, thread};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::paths::resolve;
use crate::{lock, store};

const FORMAT: &str = "compiler 1";
const TIME_LIMIT: Duration = Duration::from_secs(30);
const OUTPUT_LIMIT: u64 = 4 << 20;

/// Trusted even when the folder that was opened holds them, as `/` does.
const SYSTEM_FOLDERS: &[&str] = &["/bin", "/usr/bin", "/usr/local/bin"];

/// The variables that add to a compiler's include path.
const VARIABLES: &[&str] = &["CPATH", "C_INCLUDE_PATH"];

#[derive(Debug, Serialize, Deserialize)]
pub struct Answer {
    pub predefined: Arc<str>,
    pub include_paths: Vec<PathBuf>,
}

/// Whether this is the name of GCC or Clang, perhaps with a target before it and a version after.
pub fn is_compiler_name(name: &str) -> bool {
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.').trim_end_matches('-');
    matches!(name.rsplit('-').next(), Some("gcc" | "cc" | "clang"))
}

/// The program of this name on `PATH`, unless it lies in one of the `untrusted` folders.
pub fn find_on_path(name: &str, untrusted: &[PathBuf]) -> Option<PathBuf> {
    let real_folders: Vec<_> = untrusted.iter().filter_map(|folder| folder.canonicalize().ok()).collect();
    let is_inside = |path: &Path| untrusted.iter().chain(&real_folders).any(|folder| path.starts_with(folder));
    let is_trusted = |program: &PathBuf| {
        SYSTEM_FOLDERS.iter().any(|folder| program.parent() == Some(Path::new(folder)))
            || !is_inside(program) && program.canonicalize().is_ok_and(|real| !is_inside(&real))
    };
    let path = env::var_os("PATH")?;
    let programs = env::split_paths(&path).filter(|folder| folder.is_absolute()).map(|folder| folder.join(name));
    programs.filter(|program| is_executable(program)).find(is_trusted)
}

fn is_executable(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| metadata.is_file() && metadata.permissions().mode() & 0o111 != 0)
}

/// Answers so far. They are also kept in the user's cache folder, as a query takes longer than a small analysis.
#[derive(Default)]
pub struct Compilers(Mutex<FxHashMap<u128, Result<Arc<Answer>, String>>>);

impl Compilers {
    /// `flags` must be harmless.
    pub fn ask(&self, program: &Path, flags: &[String]) -> Result<Arc<Answer>, String> {
        let metadata = fs::metadata(program).map_err(|error| error.to_string())?;
        let identity = (metadata.ino(), metadata.len(), metadata.ctime(), metadata.ctime_nsec());
        let variables: Vec<_> = VARIABLES.iter().map(env::var_os).collect();
        let key = store::digest(&(program.as_os_str(), identity, flags, variables));
        lock(&self.0).entry(key).or_insert_with(|| recall_or_query(key, program, flags).map(Arc::new)).clone()
    }
}

fn recall_or_query(key: u128, program: &Path, flags: &[String]) -> Result<Answer, String> {
    let Some(folder) = cache_folder() else { return query(program, flags) };
    let file = folder.join(format!("{key:032x}"));
    let recalled = store::load::<Answer>(&file, FORMAT).ok();
    // A wrapper such as ccache stays the same when the compiler behind it is replaced, but its folders do not.
    if let Some(answer) = recalled.filter(|answer| answer.include_paths.iter().all(|path| path.exists())) {
        return Ok(answer);
    }
    let answer = query(program, flags)?;
    // Failing to keep it only costs time.
    fs::create_dir_all(&folder).and_then(|()| store::save(&file, FORMAT, &answer)).ok();
    Ok(answer)
}

fn cache_folder() -> Option<PathBuf> {
    let stated = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(stated.or_else(|| Some(env::home_dir()?.join(".cache")))?.join("tightcov/compilers"))
}

fn query(program: &Path, flags: &[String]) -> Result<Answer, String> {
    let mut command = Command::new(program);
    command.args(flags).args(["-x", "c", "-E", "-dM", "-v", "-"]).current_dir("/").env("LC_ALL", "C");
    let (macros, log) = capture(command)?;
    if !macros.contains("#define __SIZEOF_INT__") {
        let complaint = log.lines().find(|line| line.contains("error"));
        return Err(complaint.unwrap_or("it does not answer as GCC and Clang do").to_owned());
    }
    let listed = log.lines().skip_while(|line| !line.starts_with("#include <...>")).skip(1);
    let include_paths = listed.map_while(|line| line.strip_prefix(' ')).map(|path| resolve(Path::new("/"), path));
    Ok(Answer { predefined: macros.into(), include_paths: include_paths.collect() })
}

/// The standard output and error of a command, which is killed if it takes too long.
fn capture(mut command: Command) -> Result<(String, String), String> {
    fn drain(pipe: Option<impl Read + Send + 'static>) -> mpsc::Receiver<String> {
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            let mut bytes = Vec::new();
            pipe?.take(OUTPUT_LIMIT).read_to_end(&mut bytes).ok()?;
            sender.send(String::from_utf8_lossy(&bytes).into_owned()).ok()
        });
        receiver
    }
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(|error| error.to_string())?;
    let (stdout, stderr) = (drain(child.stdout.take()), drain(child.stderr.take()));
    let output = stdout.recv_timeout(TIME_LIMIT).and_then(|stdout| Ok((stdout, stderr.recv_timeout(TIME_LIMIT)?)));
    child.kill().and_then(|()| child.wait()).map_err(|error| error.to_string())?;
    output.map_err(|_| format!("it gave no answer in {} s", TIME_LIMIT.as_secs()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_compilers_pass_for_compilers() {
        for name in ["cc", "gcc-12", "clang-19", "arm-none-eabi-gcc", "avr-gcc-7.3.0"] {
            assert!(is_compiler_name(name), "{name}");
        }
        for name in ["sh", "python3", "gcc-ar", "clang-format", "distcc", ""] {
            assert!(!is_compiler_name(name), "{name}");
        }
    }
}
