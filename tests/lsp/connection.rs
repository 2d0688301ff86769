//! A language server's process, spoken to over standard input and output. The editor benchmark uses it too.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::Value;

/// Only a hang takes this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub struct Connection {
    pub process: Child,
    /// Taking it closes the server's input.
    pub input: Option<ChildStdin>,
    output: Receiver<(Instant, Vec<u8>)>,
}

impl Connection {
    pub fn start(command: &mut Command) -> Self {
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("the server starts");
        let mut stdout = BufReader::new(process.stdout.take().unwrap());
        let (sender, output) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| body(&mut stdout)).try_for_each(|it| sender.send((Instant::now(), it)))
        });
        Self { input: process.stdin.take(), process, output }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).expect("the server reads");
    }

    pub fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        self.write(frame(&message.to_string()).as_bytes());
    }

    /// The next message and when it came, unless the server is silent for that long.
    pub fn receive(&self, wait: Duration) -> Option<(Instant, Value)> {
        let (time, body) = self.output.recv_timeout(wait).ok()?;
        Some((time, serde_json::from_slice(&body).expect("the server writes JSON")))
    }

    pub fn children(&self) -> Vec<u32> {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.process.id())).into_iter().flatten().flatten();
        let lists = threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok());
        lists.flat_map(|list| list.split_whitespace().map(|id| id.parse().unwrap()).collect::<Vec<u32>>()).collect()
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub fn frame(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn body(stream: &mut impl BufRead) -> Option<Vec<u8>> {
    let headers: Vec<String> = stream.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = headers.first()?.strip_prefix("Content-Length: ").expect("the server writes only messages");
    let mut body = vec![0; length.parse().unwrap()];
    Read::read_exact(stream, &mut body).ok().map(|()| body)
}

/// A field of a process's memory summary, such as `Rss` or `Pss`, in kilobytes.
pub fn memory(process: u32, field: &str) -> u64 {
    let summary = std::fs::read_to_string(format!("/proc/{process}/smaps_rollup")).unwrap_or_default();
    let value = summary.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':'));
    value.map_or(0, |value| value.trim().trim_end_matches(" kB").parse().unwrap())
}
