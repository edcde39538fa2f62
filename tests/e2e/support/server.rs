//! `seatdeck serve` on a free loopback port, and a small blocking client for it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::{Child, ExitStatus, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::{Deck, eventually};

/// Killed when dropped.
pub struct Server {
    child: Child,
    log: PathBuf,
    url: String,
    /// As `127.0.0.1:port`.
    pub address: String,
}

impl Server {
    pub fn start(deck: &Deck) -> Self {
        Self::start_with(deck, &["--listen", "127.0.0.1:0"])
    }

    /// With these arguments after `serve`.
    pub fn start_with(deck: &Deck, args: &[&str]) -> Self {
        let log = deck.path("serve.log");
        let stderr = File::options().create(true).append(true).open(&log).unwrap();
        let mut command = deck.command(&[&["serve"], args].concat());
        let mut child = command.stdout(Stdio::piped()).stderr(stderr).spawn().unwrap();
        let mut first = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut first).unwrap();
        let url = first.trim_end().strip_prefix("listening on ").unwrap_or_default().to_owned();
        let address = url.split("://").nth(1).unwrap_or_default().to_owned();
        let server = Self { child, log, url, address };
        assert!(!server.address.is_empty(), "serve began with {first:?}: {}", server.log());
        server
    }

    pub fn url(&self) -> String {
        self.url.clone()
    }

    /// What the deck's servers have written to standard error.
    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    pub fn anonymous(&self) -> Client {
        Client { address: self.address.clone(), headers: Vec::new() }
    }

    pub fn client(&self, token: &str) -> Client {
        self.anonymous().with("Authorization", &format!("Bearer {token}"))
    }

    pub fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(self.pid(), signal).unwrap();
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("the server exits", || self.child.try_wait().unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Deck {
    /// Adds a user with this role, and makes them a token.
    pub fn user_with_token(&self, name: &str, role: &str) -> String {
        self.ok(&["users", "add", name, "--role", role]);
        self.json(&["tokens", "create", name])["token"].as_str().unwrap().to_owned()
    }
}

/// Opens a connection for each request.
#[derive(Clone)]
pub struct Client {
    address: String,
    headers: Vec<String>,
}

impl Client {
    pub fn with(&self, header: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.push(format!("{header}: {value}\r\n"));
        client
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        self.send("POST", path, body.to_string())
    }

    pub fn put(&self, path: &str, body: Value) -> Reply {
        self.send("PUT", path, body.to_string())
    }

    pub fn delete(&self, path: &str) -> Reply {
        self.send("DELETE", path, "")
    }

    pub fn send(&self, method: &str, path: &str, body: impl AsRef<[u8]>) -> Reply {
        self.try_send(method, path, body.as_ref()).unwrap()
    }

    pub fn try_send(&self, method: &str, path: &str, body: &[u8]) -> io::Result<Reply> {
        let mut stream = self.begin(method, path, body.len())?;
        // A server that refuses early may stop reading, and its reply is still there to read.
        let _ = stream.write_all(body);
        Reply::read(&mut stream)
    }

    /// Sends a request's head alone, announcing a body of `length` bytes.
    pub fn begin(&self, method: &str, path: &str, length: usize) -> io::Result<TcpStream> {
        let mut stream = TcpStream::connect(&self.address)?;
        stream.set_read_timeout(Some(Duration::from_secs(60)))?;
        stream.set_nodelay(true)?;
        let (host, headers) = (&self.address, self.headers.concat());
        let head =
            format!("{method} {path} HTTP/1.1\r\nHost: {host}\r\nContent-Length: {length}\r\n{headers}\r\n");
        stream.write_all(head.as_bytes())?;
        Ok(stream)
    }
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    head: String,
    pub text: String,
    pub bytes: Vec<u8>,
}

impl Reply {
    pub fn read(stream: &mut impl Read) -> io::Result<Self> {
        let (mut stream, mut head) = (BufReader::new(stream), String::new());
        while !head.ends_with("\r\n\r\n") {
            if stream.read_line(&mut head)? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        let mut reply =
            Self { status: head[9..12].parse().unwrap(), head, text: String::new(), bytes: Vec::new() };
        let mut body = vec![0; reply.header("content-length").map_or(0, |length| length.parse().unwrap())];
        stream.read_exact(&mut body)?;
        reply.text = String::from_utf8_lossy(&body).into_owned();
        reply.bytes = body;
        Ok(reply)
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        let mut headers = self.head.lines().filter_map(|line| line.split_once(": "));
        headers.find(|(found, _)| found.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    /// The JSON of a reply that must have this status.
    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        serde_json::from_str(&self.text).unwrap()
    }

    #[track_caller]
    pub fn ok(&self) -> Value {
        self.expect(200)
    }
}
