//! A light HTTP client on one thread, which leaves the rest of the machine to the server.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde_json::Value;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::task::JoinSet;

pub fn request(method: &str, path: &str, token: &str, body: &str) -> String {
    let headers =
        format!("Host: localhost\r\nAuthorization: Bearer {token}\r\nContent-Length: {}", body.len());
    format!("{method} {path} HTTP/1.1\r\n{headers}\r\n\r\n{body}")
}

/// A POST whose body need not be text.
pub fn typed_request(path: &str, token: &str, content_type: &str, body: &[u8]) -> Vec<u8> {
    let headers = format!("Host: localhost\r\nAuthorization: Bearer {token}\r\nContent-Type: {content_type}");
    let head = format!("POST {path} HTTP/1.1\r\n{headers}\r\nContent-Length: {}\r\n\r\n", body.len());
    [head.as_bytes(), body].concat()
}

pub struct Run {
    took: Duration,
    /// Each one's wait and body, quickest first.
    pub replies: Vec<(Duration, Vec<u8>)>,
}

impl Run {
    /// Requests a second.
    pub fn rate(&self) -> f64 {
        self.replies.len() as f64 / self.took.as_secs_f64()
    }

    pub fn p99(&self) -> Duration {
        self.replies[self.replies.len() * 99 / 100].0
    }

    pub fn waits(&self) -> impl Iterator<Item = Duration> {
        self.replies.iter().map(|(wait, _)| *wait)
    }

    pub fn json(&self) -> impl Iterator<Item = Value> {
        self.replies.iter().map(|(_, body)| serde_json::from_slice(body).unwrap())
    }
}

/// Sends each request once, over kept-alive connections. Any answer but a success ends the benchmark.
pub fn run(
    address: &str,
    connections: usize,
    requests: Vec<impl AsRef<[u8]> + Send + Sync + 'static>,
) -> Run {
    let requests = Arc::new(requests);
    let next = Arc::new(AtomicUsize::new(0));
    tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap().block_on(async {
        let started = Instant::now();
        let mut senders = JoinSet::new();
        for _ in 0..connections {
            let mut stream = BufReader::new(TcpStream::connect(address).await.unwrap());
            let requests = requests.clone();
            let next = next.clone();
            stream.get_ref().set_nodelay(true).unwrap();
            senders.spawn(async move {
                let mut replies = Vec::new();
                while let Some(request) = requests.get(next.fetch_add(1, Ordering::Relaxed)) {
                    let sent = Instant::now();
                    let body = exchange(&mut stream, request.as_ref()).await;
                    replies.push((sent.elapsed(), body));
                }
                replies
            });
        }
        let replies = senders.join_all().await;
        let took = started.elapsed();
        let mut replies: Vec<_> = replies.into_iter().flatten().collect();
        replies.sort_by_key(|(wait, _)| *wait);
        Run { took, replies }
    })
}

async fn exchange(stream: &mut BufReader<TcpStream>, request: &[u8]) -> Vec<u8> {
    stream.write_all(request).await.unwrap();
    let mut head = String::with_capacity(256);
    while !head.ends_with("\r\n\r\n") {
        assert!(stream.read_line(&mut head).await.unwrap() > 0, "the server hung up");
    }
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap()];
    stream.read_exact(&mut body).await.unwrap();
    assert!(head.starts_with("HTTP/1.1 20"), "{head}{}", String::from_utf8_lossy(&body));
    body
}
