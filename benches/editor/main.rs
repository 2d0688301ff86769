//! Replays recorded edits against tightcov and clangd, and measures tightcov when busy, when idle and on SQLite.
//!
//! usage: editor-bench TIGHTCOV [edits|busy|idle|sqlite]…

#[path = "../../tests/lsp/connection.rs"]
mod connection;
mod peer;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use peer::Peer;
use serde_json::{Value, json};

/// Each line names a file, a piece of one of its conditions, and what the edit makes of it. `#` stands for a number.
const EDITS: &str = include_str!("edits.tsv");
const ROUNDS: usize = 5;
const IDLE_TIME: Duration = Duration::from_secs(10);

struct Edit {
    old: &'static str,
    new: &'static str,
}

fn edits_of(file: &str) -> Vec<Edit> {
    let rows = EDITS.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    rows.filter(|row| row[0] == file).map(|row| Edit { old: row[1], new: row[2] }).collect()
}

fn rig(name: &str) -> PathBuf {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../scripts/rig.sh");
    let output = Command::new(script).arg(name).output().unwrap();
    assert!(output.status.success(), "cannot install {name}");
    String::from_utf8(output.stdout).unwrap().trim().into()
}

fn copy_of(library: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    assert!(Command::new("cp").arg("-R").arg(rig(library).join(".")).arg(folder.path()).status().unwrap().success());
    folder
}

fn print_times(what: &str, mut times: Vec<Duration>) {
    times.sort();
    let at = |percent: usize| times[(times.len() * percent).div_ceil(100) - 1].as_secs_f64() * 1000.0;
    println!("  {what:<44} median {:>7.1} ms   95th {:>7.1} ms   n = {}", at(50), at(95), times.len());
}

/// Each round gives the edit another number, so that no server has seen its text before. Edits follow each other at a
/// typist's pace, whatever is still running in the background.
fn replay(peer: &mut Peer, edits: &[Edit], rounds: usize, mut measure: impl FnMut(&mut Peer, u32, Instant)) {
    for edit in edits {
        let mut current = edit.old.to_owned();
        for round in 0..rounds {
            let new = edit.new.replace('#', &(round + 2).to_string());
            let (line, sent) = peer.replace(&current, &new);
            measure(peer, line, sent);
            peer.pause();
            current = new;
        }
    }
}

fn measure_tightcov(peer: &mut Peer, edits: &[Edit], rounds: usize) {
    let (mut hints, mut verdicts) = (Vec::new(), Vec::new());
    replay(peer, edits, rounds, |peer, line, sent| {
        let (mut at, mut shown) = peer.hints(line);
        hints.push(at - sent);
        // As an editor does, ask again at each refresh.
        while !shown.contains(['✓', '✗', '?']) {
            peer.wait_for(|message| message["method"] == "workspace/inlayHint/refresh");
            (at, shown) = peer.hints(line);
        }
        verdicts.push(at - sent);
    });
    print_times("tightcov: hints", hints);
    print_times("tightcov: first verdict on the edited line", verdicts);
}

fn measure_clangd(path: &Path, edits: &[Edit], rounds: usize) {
    let mut peer = Peer::start(Command::new(rig("clangd").join("bin/clangd")).arg("--log=error"), path, Value::Null);
    peer.diagnostics();
    let mut times = Vec::new();
    replay(&mut peer, edits, rounds, |peer, _, sent| times.push(peer.diagnostics() - sent));
    print_times("clangd: diagnostics", times);
}

fn start(tightcov: &str, path: &Path, budget: f64) -> Peer {
    Peer::start(Command::new(tightcov).arg("lsp"), path, json!({ "cache": false, "budget": budget }))
}

fn edits(tightcov: &str) {
    let folder = copy_of("littlefs");
    let path = folder.path().join("lfs.c");
    let (edits, original) = (edits_of("lfs.c"), std::fs::read_to_string(&path).unwrap());
    let filler: String =
        (0..2000).map(|n| format!("int filler{n}(int x) {{ return x > {n} ? x - {n} : 0; }}\n")).collect();
    for (title, text) in [("lfs.c", original.clone()), ("lfs.c and 2,000 more functions", original + &filler)] {
        println!("{title}, {} lines", text.lines().count());
        std::fs::write(&path, &text).unwrap();
        let mut peer = start(tightcov, &path, 0.25);
        peer.settle();
        measure_tightcov(&mut peer, &edits, ROUNDS);
        drop(peer);
        measure_clangd(&path, &edits, ROUNDS);
    }
}

fn busy(tightcov: &str) {
    let folder = copy_of("littlefs");
    let mut peer = start(tightcov, &folder.path().join("lfs.c"), 60.0);
    println!("lfs.c, while every worker is busy");
    let line = peer.line_of(edits_of("lfs.c")[0].old);
    peer.request("textDocument/codeLens", line);
    for method in ["inlayHint", "codeLens", "hover", "codeAction"] {
        let time = |_| {
            std::thread::sleep(Duration::from_millis(30));
            let sent = Instant::now();
            peer.request(&format!("textDocument/{method}"), line).0 - sent
        };
        print_times(method, (0..100).map(time).collect());
    }
    assert!(peer.is_busy(), "the workers finished too soon");
}

fn print_footprint(peer: &Peer) {
    let (server, workers) = (peer.connection.process.id(), peer.connection.children());
    let total = |field| workers.iter().chain([&server]).map(|&id| connection::memory(id, field)).sum::<u64>() / 1024;
    let own = connection::memory(server, "Rss") / 1024;
    println!(
        "  server and {} workers: {} MB with shared pages counted once, {} MB resident (server {own})",
        workers.len(),
        total("Pss"),
        total("Rss")
    );
}

/// In clock ticks, for the server and its workers.
fn cpu_time(peer: &Peer) -> u64 {
    let ticks = |id: u32| {
        let stat = std::fs::read_to_string(format!("/proc/{id}/stat")).unwrap_or_default();
        stat.rsplit(") ")
            .next()
            .unwrap()
            .split(' ')
            .skip(11)
            .take(4)
            .map(|field| field.parse::<u64>().unwrap())
            .sum::<u64>()
    };
    peer.connection.children().into_iter().chain([peer.connection.process.id()]).map(ticks).sum()
}

fn idle(tightcov: &str) {
    let folder = copy_of("zlib");
    let mut peer = start(tightcov, &folder.path().join("inflate.c"), 2.0);
    peer.settle();
    for file in ["deflate.c", "trees.c"] {
        peer.open(&folder.path().join(file));
        peer.settle();
    }
    println!("zlib's inflate.c, deflate.c and trees.c, idle");
    std::thread::sleep(IDLE_TIME);
    let before = cpu_time(&peer);
    std::thread::sleep(IDLE_TIME);
    println!("  CPU over {} s: {} clock ticks", IDLE_TIME.as_secs(), cpu_time(&peer) - before);
    print_footprint(&peer);
}

fn sqlite(tightcov: &str) {
    let folder = copy_of("sqlite");
    let (path, edits) = (folder.path().join("sqlite3.c"), edits_of("sqlite3.c"));
    println!("sqlite3.c");
    let opened = Instant::now();
    let mut peer = start(tightcov, &path, 0.25);
    let line = peer.line_of(edits[0].old);
    println!("  tightcov: first hints {:.1} s after opening", (peer.hints(line).0 - opened).as_secs_f64());
    peer.settle();
    measure_tightcov(&mut peer, &edits, ROUNDS);
    print_footprint(&peer);
    drop(peer);
    measure_clangd(&path, &edits, ROUNDS);
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (tightcov, chosen) = arguments.split_first().expect("the first argument is the tightcov binary");
    for (name, part) in [("edits", edits as fn(&str)), ("busy", busy), ("idle", idle), ("sqlite", sqlite)] {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            part(tightcov);
        }
    }
}
