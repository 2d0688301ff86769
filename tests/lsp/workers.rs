//! Workers that die, and a server that does.

use std::process::{Command, Stdio};

use serde_json::json;

use super::connection::memory;
use super::session::Session;
use super::{CLAMP, ENDLESS};

/// Kills the children of this session's server, and no other process.
fn kill_workers(session: &Session) -> usize {
    let workers = session.connection.children();
    let kill = |id: &&u32| {
        Command::new("sh").args(["-c", &format!("kill -9 {id}")]).stderr(Stdio::null()).status().unwrap().success()
    };
    workers.iter().filter(kill).count()
}

fn is_alive(process: u32) -> bool {
    std::fs::read_to_string(format!("/proc/{process}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

#[test]
fn a_killed_worker_makes_its_function_unknown_and_the_rest_go_on() {
    let mut session = Session::with_settings(json!({ "budget": 3000 }));
    let mut buffer = session.open("f.c", ENDLESS);
    session.until(|session| session.screen(&buffer).contains("a < 2 ‹T✓ F✓›"));
    session.until(|session| {
        kill_workers(session);
        session.screen(&buffer).contains("== n ‹T?")
    });
    assert!(session.hover(&buffer, "== n").contains("unknown: "));

    let end = buffer.text.len();
    session.edit(&mut buffer, end..end, CLAMP);
    session.until(|session| session.screen(&buffer).contains("x > hi ‹T✗ F✓›"));
    assert!(session.screen(&buffer).contains("== n ‹T·"), "the lost search is tried again");
}

#[test]
fn no_worker_outlives_the_server() {
    let endings: [fn(&mut Session); 3] = [
        |session| session.notify("exit", json!(null)),
        |session| session.connection.input = None,
        |session| session.connection.process.kill().unwrap(),
    ];
    for end in endings {
        let mut session = Session::with_settings(json!({ "budget": 3000 }));
        let buffer = session.open("f.c", ENDLESS);
        session.until(|session| session.screen(&buffer).contains("a < 2 ‹T✓ F✓›"));
        let workers = session.connection.children();
        assert!(workers.iter().any(|&worker| is_alive(worker)));
        end(&mut session);
        session.connection.process.wait().unwrap();
        let started = std::time::Instant::now();
        while workers.iter().any(|&worker| is_alive(worker)) {
            assert!(started.elapsed() < super::connection::PATIENCE, "a worker is still running");
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
    }
}

fn function(index: usize, random: &mut fastrand::Rng) -> String {
    let (low, high) = (random.i32(0..1000), random.i32(0..1000));
    let callee = if index.is_multiple_of(2) { "x".to_owned() } else { format!("f{}(x, s)", index - 1) };
    format!(
        "int f{index}(int x, const char *s) {{ if (x > {low} && x < {high}) return {callee}; return s && *s == 'a'; }}\n"
    )
}

/// `make soak` runs it with 10,000 edits.
#[test]
fn a_soak_with_workers_killed_ends_as_a_fresh_run_with_flat_memory() {
    let edits: usize = std::env::var("SOAK_EDITS").map_or(300, |edits| edits.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(3);
    let mut functions: Vec<String> = (0..8).map(|index| function(index, &mut random)).collect();
    let mut session = Session::with_settings(json!({ "jobs": 2 }));
    let mut buffer = session.analyse("soak.c", &format!("#include <string.h>\n{}", functions.concat()));
    let (mut kills, mut samples) = (0, Vec::new());
    for edit in 1..=edits {
        let index = random.usize(..functions.len());
        let mut new = function(index, &mut random);
        if edit < edits - 100 && random.u8(..4) == 0 {
            new = format!("{}\n", &new[..random.usize(8..new.len() - 2)]);
        }
        session.replace(&mut buffer, &std::mem::replace(&mut functions[index], new.clone()), &new);
        session.screen(&buffer);
        match random.u8(..20) {
            0 => kills += kill_workers(&session),
            1 => session.settle(&buffer),
            _ => {}
        }
        if edit.is_multiple_of(edits / 10) {
            session.settle(&buffer);
            session.log.clear();
            samples.push(memory(session.connection.process.id(), "Rss"));
        }
    }
    // A search that lost its worker is tried again at the next edit.
    session.edit(&mut buffer, 0..0, "\n");
    session.settle(&buffer);
    println!("{edits} edits, {kills} workers killed; the server's resident kB after each tenth: {samples:?}");

    let mut fresh = Session::start();
    let opened = fresh.analyse("soak.c", &buffer.text);
    assert!(kills > 0 && fresh.verdicts(&opened).len() == 8 * 12);
    assert_eq!(session.verdicts(&buffer), fresh.verdicts(&opened));
    assert_eq!(session.problems(&buffer), fresh.problems(&opened));
    assert!(samples[9] < samples[2] + samples[2] / 4, "the server's memory grows: {samples:?}");
}
