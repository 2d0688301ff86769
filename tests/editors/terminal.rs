//! A program in a tmux server of its own.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use crate::support::{BINARY, Sandbox, rig, run};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(90);

pub struct Terminal {
    socket: PathBuf,
}

impl Terminal {
    /// The sandbox is the program's home, and tightcov and clangd are on its `PATH`.
    pub fn start(sandbox: &Sandbox, program: &Path, arguments: &[&str]) -> Self {
        let terminal = Self { socket: sandbox.path("tmux") };
        let folders = [Path::new(BINARY).parent().unwrap().to_owned(), rig("clangd").join("bin")];
        let path = std::env::var_os("PATH").unwrap();
        let path = std::env::join_paths(folders.into_iter().chain(std::env::split_paths(&path))).unwrap();
        let mut command = terminal.tmux();
        command.current_dir(sandbox.root()).env("PATH", path).env("HOME", sandbox.root()).env("LC_ALL", "C.UTF-8");
        for variable in ["XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"] {
            command.env_remove(variable);
        }
        run(command.args(["new-session", "-d", "-x", "170", "-y", "45"]).arg(program).args(arguments)).success();
        terminal
    }

    fn tmux(&self) -> Command {
        let mut command = Command::new("tmux");
        command.args(["-u", "-f", "/dev/null", "-S"]).arg(&self.socket);
        command
    }

    /// A newline is the Enter key.
    pub fn type_text(&self, text: &str) {
        run(self.tmux().args(["send-keys", "-l", &text.replace('\n', "\r")])).success();
    }

    pub fn screen(&self) -> String {
        run(self.tmux().args(["capture-pane", "-p"])).success().stdout
    }

    /// Waits for a screen that has all of `present` and none of `absent`.
    #[track_caller]
    pub fn shows(&self, present: &[&str], absent: &[&str]) {
        let started = Instant::now();
        loop {
            let screen = self.screen();
            if present.iter().all(|text| screen.contains(text)) && !absent.iter().any(|text| screen.contains(text)) {
                return;
            }
            assert!(started.elapsed() < PATIENCE, "wanted {present:?} without {absent:?} on:\n{screen}");
            std::thread::sleep(Duration::from_millis(100));
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.tmux().arg("kill-server").output();
    }
}
