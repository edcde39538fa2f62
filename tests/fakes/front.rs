//! An HTTP listener on loopback that answers by a function, and goes wrong on request. It stands
//! for a server's front: Informer's own, or a proxy before `seatdeck serve`.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::{Value, json};

/// With their names in lower case.
type Headers = Vec<(String, String)>;

#[derive(Debug, Clone)]
pub struct Asked {
    pub method: String,
    /// The path and query, or for a proxy the whole URL.
    pub target: String,
    pub headers: Headers,
    pub body: String,
    pub at: Instant,
}

impl Asked {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(found, _)| found == name).map(|(_, value)| value.as_str())
    }

    fn is(&self, pattern: &str) -> bool {
        format!("{} {}", self.method, self.target).contains(pattern)
    }
}

#[derive(Debug, Clone)]
pub struct Answer {
    pub status: u16,
    pub headers: Vec<String>,
    pub body: String,
}

impl Answer {
    pub fn new(status: u16, body: impl ToString) -> Self {
        Self { status, headers: Vec::new(), body: body.to_string() }
    }

    pub fn error(status: u16, message: &str) -> Self {
        Self::new(status, json!({"statusCode": status, "error": "Error", "message": message}))
    }

    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.headers.push(format!("{name}: {value}\r\n"));
        self
    }
}

#[derive(Debug, Clone)]
pub enum Mishap {
    /// Answers so, without acting.
    Says(Answer),
    /// Acts, then answers with this instead.
    Rewrites(Value),
    /// Acts, then hangs up without an answer.
    LosesReply,
    /// Acts, then sends half of the body.
    CutsOff,
    /// Sends a body that never ends.
    Floods,
    /// Takes the request and says nothing.
    Stalls,
}

#[derive(Default)]
struct Script {
    /// What each applies to, and how many more times.
    mishaps: Vec<(String, Mishap, usize)>,
    asked: Vec<Asked>,
}

type Handler = dyn Fn(&Asked) -> Answer + Send + Sync;

pub struct Front {
    address: SocketAddr,
    scheme: &'static str,
    script: Arc<Mutex<Script>>,
    is_closed: Arc<AtomicBool>,
}

impl Front {
    pub fn start(
        tls: Option<ServerConfig>,
        handler: impl Fn(&Asked) -> Answer + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, scheme) =
            (listener.local_addr().unwrap(), if tls.is_some() { "https" } else { "http" });
        let front = Self { address, scheme, script: Arc::default(), is_closed: Arc::default() };
        let (script, is_closed) = (front.script.clone(), front.is_closed.clone());
        let (tls, handler) = (tls.map(Arc::new), Arc::new(handler));
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !is_closed.load(Ordering::SeqCst)) {
                let (script, tls, handler) = (script.clone(), tls.clone(), handler.clone());
                std::thread::spawn(move || match tls.map(|tls| ServerConnection::new(tls).unwrap()) {
                    Some(tls) => serve(StreamOwned::new(tls, stream), &script, &*handler),
                    None => serve(stream, &script, &*handler),
                });
            }
        });
        front
    }

    /// Passes every request on to the loopback address that `behind` holds at the time.
    pub fn relay(behind: Arc<Mutex<String>>) -> Self {
        Self::start(None, move |asked| {
            let address = behind.lock().unwrap().clone();
            pass_on(&address, asked).unwrap_or_else(|_| Answer::new(502, "<html>Bad Gateway</html>"))
        })
    }

    pub fn url(&self) -> String {
        format!("{}://{}", self.scheme, self.address)
    }

    /// For the next `times` requests whose method and target hold `pattern`.
    pub fn mishap(&self, pattern: &str, times: usize, mishap: Mishap) {
        self.script.lock().unwrap().mishaps.push((pattern.to_owned(), mishap, times));
    }

    pub fn always(&self, pattern: &str, mishap: Mishap) {
        self.mishap(pattern, usize::MAX, mishap);
    }

    pub fn recover(&self) {
        self.script.lock().unwrap().mishaps.clear();
    }

    pub fn asked(&self, pattern: &str) -> Vec<Asked> {
        self.script.lock().unwrap().asked.iter().filter(|asked| asked.is(pattern)).cloned().collect()
    }
}

impl Drop for Front {
    fn drop(&mut self) {
        self.is_closed.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(self.address);
    }
}

/// Reads a request or a reply: its first line, headers and body.
fn message(stream: impl Read) -> io::Result<(Vec<String>, Headers, String)> {
    let mut stream = BufReader::new(stream);
    let mut lines = stream.by_ref().lines();
    let first = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??;
    let header =
        |line: String| line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()));
    let headers: Vec<_> = lines.map_while(|line| header(line.ok()?)).collect();
    let length = headers
        .iter()
        .find(|(name, _)| name == "content-length")
        .map_or(0, |(_, length)| length.parse().unwrap());
    let mut body = String::new();
    stream.take(length).read_to_string(&mut body)?;
    Ok((first.split(' ').map(str::to_owned).collect(), headers, body))
}

fn pass_on(address: &str, asked: &Asked) -> io::Result<Answer> {
    let mut stream = TcpStream::connect(address)?;
    let headers: String = asked.headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    stream.write_all(
        format!("{} {} HTTP/1.1\r\n{headers}\r\n{}", asked.method, asked.target, asked.body).as_bytes(),
    )?;
    let (first, _, body) = message(stream)?;
    Ok(Answer::new(first[1].parse().unwrap(), body))
}

fn serve(mut stream: impl Read + Write, script: &Mutex<Script>, handler: &Handler) -> io::Result<()> {
    let (first, headers, body) = message(&mut stream)?;
    let asked =
        Asked { method: first[0].clone(), target: first[1].clone(), headers, body, at: Instant::now() };
    let mishap = {
        let mut script = script.lock().unwrap();
        script.asked.push(asked.clone());
        let due = script.mishaps.iter_mut().find(|(pattern, _, times)| *times > 0 && asked.is(pattern));
        due.map(|(_, mishap, times)| {
            *times -= 1;
            mishap.clone()
        })
    };
    let mut answer = match &mishap {
        Some(Mishap::Says(answer)) => answer.clone(),
        Some(Mishap::Stalls) => return stream.read(&mut [0]).map(drop),
        Some(Mishap::Floods) => {
            stream.write_all(b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n[")?;
            loop {
                stream.write_all(&[b' '; 1 << 16])?;
            }
        }
        _ => handler(&asked),
    };
    match mishap {
        Some(Mishap::LosesReply) => return Ok(()),
        Some(Mishap::CutsOff) => answer.body.truncate(answer.body.floor_char_boundary(answer.body.len() / 2)),
        Some(Mishap::Rewrites(body)) => answer.body = body.to_string(),
        _ => {}
    }
    let Answer { status, headers, body } = answer;
    let (length, headers) = (body.len(), headers.concat());
    let whole = format!(
        "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {length}\r\n{headers}\r\n{body}"
    );
    stream.write_all(whole.as_bytes())?;
    stream.flush()
}
