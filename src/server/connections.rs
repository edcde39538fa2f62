//! Accepts connections, limits what each may hold, and closes them without losing a reply.

use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;

use super::write_timeout::WriteTimeout;

const MAX_CONNECTIONS: usize = 2048;
const MAX_HEADER_BYTES: usize = 16 << 10;
const BUFFER_BYTES: usize = 32 << 10;
/// For a request's headers, counted from the connection's opening or its last reply.
const HEADER_TIMEOUT: Duration = Duration::from_secs(30);
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
const DRAIN_TIMEOUT: Duration = Duration::from_secs(2);
const SHUTDOWN_GRACE: Duration = Duration::from_secs(3);

const TOO_MANY_CONNECTIONS: &str = concat!(
    "HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\n",
    "content-type: application/json\r\n\r\n",
    r#"{"statusCode":503,"error":"Service Unavailable","message":"too many connections are open; try again"}"#
);

/// Gives the listener, and the address that it really has.
pub fn listen(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    raise_file_limit();
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    let listener = socket.listen(MAX_CONNECTIONS as u32)?;
    let address = listener.local_addr()?;
    Ok((listener, address))
}

/// The usual soft limit of 1,024 open files would be reached before our own limit on connections.
fn raise_file_limit() {
    let files = getrlimit(Resource::Nofile);
    let wanted = (4 * MAX_CONNECTIONS as u64).min(files.maximum.unwrap_or(u64::MAX));
    if files.current.is_some_and(|current| current < wanted) {
        let _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), ..files });
    }
}

/// Serves connections until `stop`. Gives those that are still open, each told to take no further request.
pub async fn accept_until(
    stop: impl Future<Output = ()>,
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    router: Router,
) -> JoinSet<()> {
    let (stopping, stop_notice) = watch::channel(());
    let mut stop = pin!(stop);
    let mut open = JoinSet::new();
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            Some(_) = open.join_next() => continue,
            () = &mut stop => break,
        };
        match accepted {
            Ok((stream, _)) if open.len() < MAX_CONNECTIONS => {
                open.spawn(serve_socket(stream, tls.clone(), router.clone(), stop_notice.clone()));
            }
            Ok((stream, _)) if tls.is_none() => {
                tokio::spawn(refuse_connection(stream));
            }
            // Telling this client why would take a handshake, which a full server cannot spare.
            Ok(_) => {}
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
pub async fn wait_briefly_for_clients(open: &mut JoinSet<()>) {
    let _ = timeout(SHUTDOWN_GRACE, async { while open.join_next().await.is_some() {} }).await;
}

async fn serve_socket(
    socket: TcpStream,
    tls: Option<TlsAcceptor>,
    router: Router,
    mut stopping: watch::Receiver<()>,
) {
    let _ = socket.set_nodelay(true);
    let socket = WriteTimeout::new(socket);
    let Some(tls) = tls else { return serve_connection(socket, router, stopping).await };
    let handshake = tokio::select! {
        handshake = timeout(HANDSHAKE_TIMEOUT, tls.accept(socket)) => handshake,
        _ = stopping.changed() => return,
    };
    // A failed handshake is its client's to see.
    if let Ok(Ok(stream)) = handshake {
        serve_connection(stream, router, stopping).await;
    }
}

async fn serve_connection(
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
    router: Router,
    mut stopping: watch::Receiver<()>,
) {
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new())
        .header_read_timeout(HEADER_TIMEOUT)
        .max_header_size(MAX_HEADER_BYTES)
        .max_buf_size(BUFFER_BYTES)
        // Otherwise a client that hangs up would cancel its request half-way through a purchase.
        .half_close(true);
    {
        let io = TokioIo::new(&mut stream);
        let mut connection = pin!(http.serve_connection(io, TowerToHyperService::new(router)));
        // A connection's errors are its client's to see.
        tokio::select! {
            _ = connection.as_mut() => {}
            _ = stopping.changed() => {
                connection.as_mut().graceful_shutdown();
                let _ = connection.await;
                return;
            }
        }
    }
    drain_and_close(stream).await;
}

async fn refuse_connection(mut stream: TcpStream) {
    if stream.write_all(TOO_MANY_CONNECTIONS.as_bytes()).await.is_ok() {
        drain_and_close(stream).await;
    }
}

/// Closing with unread input resets the connection, and the client might never see its refusal.
async fn drain_and_close(mut stream: impl AsyncRead + AsyncWrite + Unpin) {
    let _ = stream.shutdown().await;
    let mut discarded = vec![0; 4096];
    let drain = async { while stream.read(&mut discarded).await.is_ok_and(|read| read > 0) {} };
    let _ = timeout(DRAIN_TIMEOUT, drain).await;
}
