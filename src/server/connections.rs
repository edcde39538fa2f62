//! Accepting connections, bounding what each may hold, and closing them well.

use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::stall::WriteDeadline;

const MAX_CONNECTIONS: usize = 2048;
const MAX_HEADER_BYTES: usize = 16 << 10;
const BUFFER_BYTES: usize = 32 << 10;
/// For a request's headers, counted from the connection's opening or its last reply.
const HEADER_TIME: Duration = Duration::from_secs(30);
const LINGER: Duration = Duration::from_secs(2);
const LAST_CALL: Duration = Duration::from_secs(3);

const FULL: &str = concat!(
    "HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\n",
    "content-type: application/json\r\n\r\n",
    r#"{"statusCode":503,"error":"Service Unavailable","message":"too many connections are open; try again"}"#
);

/// The listener, and the address that it really has.
pub fn listen(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    // The usual soft limit of 1,024 files would be reached before our own.
    let files = getrlimit(Resource::Nofile);
    let wanted = (4 * MAX_CONNECTIONS as u64).min(files.maximum.unwrap_or(u64::MAX));
    if files.current.is_some_and(|current| current < wanted) {
        let _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), ..files });
    }
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    let listener = socket.listen(MAX_CONNECTIONS as u32)?;
    let address = listener.local_addr()?;
    Ok((listener, address))
}

/// Gives the connections that are still open, each told to take no further request.
pub async fn accept_until(
    stop: impl Future<Output = ()>,
    listener: TcpListener,
    router: Router,
) -> JoinSet<()> {
    let (stopping, stop_notice) = watch::channel(());
    let (mut stop, mut open) = (pin!(stop), JoinSet::new());
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            Some(_) = open.join_next() => continue,
            () = &mut stop => break,
        };
        match accepted {
            Ok((stream, _)) if open.len() < MAX_CONNECTIONS => {
                open.spawn(converse(stream, router.clone(), stop_notice.clone()));
            }
            Ok((stream, _)) => drop(tokio::spawn(turn_away(stream))),
            Err(error) => {
                tracing::warn!("a connection could not be accepted: {error}");
                sleep(Duration::from_millis(100)).await;
            }
        }
    }
    stopping.send_replace(());
    open
}

/// Gives clients a little while to finish sending and reading.
pub async fn last_call(open: &mut JoinSet<()>) {
    let _ = timeout(LAST_CALL, async { while open.join_next().await.is_some() {} }).await;
}

async fn converse(mut stream: TcpStream, router: Router, mut stopping: watch::Receiver<()>) {
    let _ = stream.set_nodelay(true);
    {
        let mut connection = pin!(
            http1::Builder::new()
                .timer(TokioTimer::new())
                .header_read_timeout(HEADER_TIME)
                .max_header_size(MAX_HEADER_BYTES)
                .max_buf_size(BUFFER_BYTES)
                // Otherwise a client that hangs up would cancel its request half-way through a purchase.
                .half_close(true)
                .serve_connection(
                    TokioIo::new(WriteDeadline::new(&mut stream)),
                    TowerToHyperService::new(router)
                )
        );
        // A connection's errors are its client's to see.
        tokio::select! {
            _ = connection.as_mut() => {}
            _ = stopping.changed() => {
                connection.as_mut().graceful_shutdown();
                return drop(connection.await);
            }
        }
    }
    linger(stream).await;
}

async fn turn_away(mut stream: TcpStream) {
    if stream.write_all(FULL.as_bytes()).await.is_ok() {
        linger(stream).await;
    }
}

/// Closing with unread input resets the connection, and the client might never see its refusal.
async fn linger(mut stream: TcpStream) {
    let _ = stream.shutdown().await;
    let mut discarded = vec![0; 4096];
    let drain = async { while stream.read(&mut discarded).await.is_ok_and(|read| read > 0) {} };
    let _ = timeout(LINGER, drain).await;
}
