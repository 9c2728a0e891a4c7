use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// A folder for one test's files, which is also where its processes run.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Replaces the file in one step, as a deployment would.
    pub fn put(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path("aside"), content).unwrap();
        std::fs::rename(self.path("aside"), self.path(name)).unwrap();
        self
    }

    /// `line` is split at spaces. Leading `NAME=value` words are the environment.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_effres"));
        let settings = line
            .split(' ')
            .map_while(|word| word.split_once('=').filter(|(name, _)| name.starts_with(char::is_uppercase)));
        command
            .env_clear()
            .envs(settings.clone())
            .args(line.split_whitespace().skip(settings.count()))
            .current_dir(&self.0);
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    pub fn stdout(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.stdout(line)).unwrap()
    }

    /// The message of a command that must fail.
    pub fn refusal(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(!output.status.success() && output.stdout.is_empty(), "{line} was accepted");
        String::from_utf8(output.stderr).unwrap()
    }

    /// A server that is listening, and perhaps not yet ready.
    pub fn start(&self, line: &str) -> Server {
        Self::launch(self.command(line))
    }

    fn launch(mut command: Command) -> Server {
        let log = tempfile::NamedTempFile::new().unwrap();
        let process = command
            .env("EFFRES_LISTEN", "127.0.0.1:0")
            .stdout(Stdio::null())
            .stderr(log.reopen().unwrap())
            .spawn()
            .unwrap();
        let mut server = Server { process, log, address: String::new() };
        let find = |log: String| {
            log.split_once("listening on http://")
                .and_then(|(_, rest)| Some(rest[..rest.find(['"', '\n'])?].to_owned()))
        };
        eventually("the port is bound", || find(server.log()).is_some());
        server.address = find(server.log()).unwrap();
        server
    }

    pub fn serve(&self, line: &str) -> Server {
        self.start(line).when_ready()
    }

    /// A server that aborts if it allocates more than `bytes`, where the system enforces that.
    pub fn serve_within(&self, bytes: u64, line: &str) -> Server {
        let (mut command, cap) = (self.command(line), libc::rlimit { rlim_cur: bytes, rlim_max: bytes });
        // SAFETY: between fork and exec it makes one system call, on a value that it owns.
        unsafe {
            command.pre_exec(move || {
                libc::setrlimit(libc::RLIMIT_DATA, &cap);
                Ok(())
            })
        };
        Self::launch(command).when_ready()
    }
}

/// Waits for something that must happen. The limit is only there to end a failing test.
pub fn eventually(what: &str, mut happened: impl FnMut() -> bool) {
    let start = Instant::now();
    while !happened() {
        assert!(start.elapsed() < Duration::from_secs(40), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub struct Server {
    pub process: Child,
    log: tempfile::NamedTempFile,
    pub address: String,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    head: String,
    pub text: String,
}

fn unchunked(mut chunks: &str) -> String {
    let mut text = String::new();
    loop {
        let (size, rest) = chunks.split_once("\r\n").expect("the stream was cut short");
        let size = usize::from_str_radix(size, 16).unwrap();
        if size == 0 {
            return text;
        }
        text += &rest[..size];
        chunks = &rest[size + 2..];
    }
}

impl Reply {
    pub fn read(mut stream: TcpStream) -> Self {
        let mut all = String::new();
        stream.read_to_string(&mut all).unwrap();
        let (head, text) = all.split_once("\r\n\r\n").unwrap();
        let text = if head.contains("transfer-encoding: chunked") { unchunked(text) } else { text.into() };
        Self { status: head[9..12].parse().unwrap(), head: head.into(), text }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    pub fn json(&self) -> Value {
        assert_eq!(
            (self.status, self.header("content-type")),
            (200, Some("application/json")),
            "{}",
            self.text
        );
        serde_json::from_str(&self.text).unwrap()
    }

    pub fn assert_problem(&self, status: u16, code: &str, mention: &str) {
        assert_eq!(
            (self.status, self.header("content-type")),
            (status, Some("application/problem+json")),
            "{}",
            self.text
        );
        let problem: Value = serde_json::from_str(&self.text).unwrap();
        assert!(
            problem["code"] == code
                && problem["status"] == status
                && problem["detail"].as_str().unwrap().contains(mention),
            "{problem}"
        );
    }
}

impl Server {
    fn when_ready(self) -> Self {
        eventually("the server is ready", || self.get("/readyz").status == 200);
        self
    }

    /// Sends a request without waiting for its reply. `headers` are whole lines.
    pub fn send(&self, method_and_path: &str, headers: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let length = body.len();
        let request = format!(
            "{method_and_path} HTTP/1.1\r\nHost: x\r\nConnection: close\r\nContent-Length: {length}\r\n{headers}\r\n{body}"
        );
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    pub fn get(&self, path: &str) -> Reply {
        Reply::read(self.send(&format!("GET {path}"), "", ""))
    }

    pub fn post(&self, path: &str, body: impl ToString) -> Reply {
        Reply::read(self.send(&format!("POST {path}"), "", &body.to_string()))
    }

    pub fn reload(&self) -> Reply {
        Reply::read(self.send("POST /admin/reload", "Authorization: Bearer admin\r\n", ""))
    }

    pub fn metric(&self, series: &str) -> f64 {
        let text = self.get("/metrics").text;
        text.lines()
            .find_map(|line| line.strip_prefix(series)?.strip_prefix(' ')?.parse().ok())
            .unwrap_or_else(|| panic!("no {series} in {text}"))
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(Path::new(self.log.path())).unwrap()
    }

    pub fn signal(&self, signal: i32) {
        // SAFETY: no pointers, and the process is this test's own child.
        assert_eq!(unsafe { libc::kill(self.process.id() as i32, signal) }, 0);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub fn assert_close(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() / expected - 1.0).abs() < 1e-9, "{value} is not {expected}");
}

/// A cycle of `nodes`, as an edge list.
pub fn cycle(nodes: usize) -> String {
    (0..nodes).map(|node| format!("{node} {}\n", (node + 1) % nodes)).collect()
}
