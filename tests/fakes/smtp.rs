//! An SMTP server on loopback, with STARTTLS, TLS or neither.

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};

use base64::prelude::{BASE64_STANDARD, Engine};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Security {
    StartTls,
    Tls,
    None,
}

#[derive(Debug, Clone, Default)]
pub enum Reply {
    #[default]
    Accept,
    /// Hangs up at once.
    Down,
    /// Accepts the connection and never greets.
    Stall,
    /// Answers commands that start with the first text with the second, such as `451 later`.
    Refuse(String, String),
}

#[derive(Debug, Clone, Default)]
pub struct Mail {
    pub is_encrypted: bool,
    /// What the client called itself.
    pub helo_name: String,
    /// `username:password`
    pub login: Option<String>,
    pub from: String,
    pub to: Vec<String>,
    /// The headers and the body, as they were sent.
    pub data: String,
}

impl Mail {
    /// A header's value, unfolded but not decoded.
    pub fn header(&self, name: &str) -> Option<String> {
        let head = self.data.split_once("\r\n\r\n")?.0.replace("\r\n ", " ");
        head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).map(str::to_owned)
    }

    /// The decoded body.
    pub fn body(&self) -> String {
        let body = self.data.split_once("\r\n\r\n").map_or("", |(_, body)| body);
        let bytes = match self.header("Content-Transfer-Encoding").as_deref() {
            Some("base64") => BASE64_STANDARD.decode(body.replace("\r\n", "")).expect("base64"),
            Some("quoted-printable") => {
                let escaped = body.replace("=\r\n", "").replace('%', "%25").replace('=', "%");
                percent_encoding::percent_decode_str(&escaped).collect()
            }
            _ => body.into(),
        };
        String::from_utf8(bytes).expect("UTF-8").replace("\r\n", "\n")
    }
}

struct Server {
    security: Security,
    tls: TlsAcceptor,
    state: Mutex<(Reply, Vec<Mail>)>,
}

pub struct Smtp {
    port: u16,
    certificate: tempfile::NamedTempFile,
    server: Arc<Server>,
    runtime: Option<Runtime>,
}

impl Smtp {
    /// Listens on 127.0.0.1, with a new self-signed certificate for that address.
    pub fn start(security: Security) -> Self {
        let (certificate, tls) = certify().expect("a certificate");
        let server = Arc::new(Server { security, tls, state: Mutex::default() });
        let socket = std::net::TcpListener::bind("127.0.0.1:0").expect("a port for SMTP");
        let port = socket.local_addr().expect("a bound socket").port();
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_io().build().expect("a runtime");
        runtime.spawn(server.clone().listen(socket));
        Self { port, certificate, server, runtime: Some(runtime) }
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    /// The certificate to trust, in PEM form.
    pub fn ca_file(&self) -> &Path {
        self.certificate.path()
    }

    pub fn reply(&self, reply: Reply) {
        self.server.state().0 = reply;
    }

    /// The mail that was taken, oldest first.
    pub fn accepted(&self) -> Vec<Mail> {
        self.server.state().1.clone()
    }
}

impl Drop for Smtp {
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

fn certify() -> Result<(tempfile::NamedTempFile, TlsAcceptor), Box<dyn std::error::Error>> {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()])?;
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, made.cert.pem())?;
    let key = PrivatePkcs8KeyDer::from(made.signing_key.serialize_der());
    #[expect(deprecated, reason = "ring is the only provider that is built")]
    let provider = tokio_rustls::rustls::crypto::ring::default_provider();
    let config = ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(vec![made.cert.der().clone()], key.into())?;
    Ok((file, Arc::new(config).into()))
}

impl Server {
    fn state(&self) -> MutexGuard<'_, (Reply, Vec<Mail>)> {
        self.state.lock().expect("the server has not panicked")
    }

    async fn listen(self: Arc<Self>, socket: std::net::TcpListener) -> io::Result<()> {
        socket.set_nonblocking(true)?;
        let socket = TcpListener::from_std(socket)?;
        loop {
            tokio::spawn(self.clone().session(socket.accept().await?.0));
        }
    }

    async fn session(self: Arc<Self>, mut stream: TcpStream) -> io::Result<()> {
        let reply = self.state().0.clone();
        match reply {
            Reply::Down => return Ok(()),
            Reply::Stall => std::future::pending().await,
            _ => {}
        }
        let mut greeting = Some("220 ready");
        if self.security != Security::Tls && !self.converse(&mut stream, greeting.take(), false).await? {
            return Ok(());
        }
        self.converse(self.tls.accept(stream).await?, greeting, true).await.map(drop)
    }

    /// Answers commands until the client leaves, or asks for TLS, which gives true.
    async fn converse(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin,
        greeting: Option<&str>,
        is_encrypted: bool,
    ) -> io::Result<bool> {
        let mut lines = BufReader::new(stream).lines();
        if let Some(greeting) = greeting {
            say(lines.get_mut(), greeting).await?;
        }
        let offers_tls = self.security == Security::StartTls && !is_encrypted;
        let mut mail = Mail { is_encrypted, ..Mail::default() };
        while let Some(line) = lines.next_line().await? {
            if let Some(name) = line.strip_prefix("EHLO ") {
                mail.helo_name = name.to_owned();
            }
            let reply = self.state().0.clone();
            let answer = match (&reply, line.split(' ').next().unwrap_or_default()) {
                (Reply::Refuse(command, answer), _) if line.starts_with(command) => answer.as_str(),
                (_, "EHLO") if offers_tls => "250-hello\r\n250 STARTTLS",
                (_, "EHLO") => "250-hello\r\n250 AUTH PLAIN",
                (_, "STARTTLS") if offers_tls => {
                    return say(lines.get_mut(), "220 go on").await.map(|()| true);
                }
                (_, "DATA") => {
                    say(lines.get_mut(), "354 go on").await?;
                    while let Some(line) = lines.next_line().await?.filter(|line| line != ".") {
                        mail.data.extend([line.strip_prefix('.').unwrap_or(&line), "\r\n"]);
                    }
                    self.state().1.push(mail.clone());
                    "250 taken"
                }
                (_, verb) => note(&mut mail, verb, &line),
            };
            say(lines.get_mut(), answer).await?;
        }
        Ok(false)
    }
}

/// Records a command that takes one line and one answer.
fn note(mail: &mut Mail, verb: &str, line: &str) -> &'static str {
    let address = line.split(['<', '>']).nth(1).unwrap_or_default().to_owned();
    match verb {
        "AUTH" => {
            let plain = BASE64_STANDARD.decode(line.trim_start_matches("AUTH PLAIN ")).unwrap_or_default();
            mail.login = Some(String::from_utf8_lossy(&plain).trim_start_matches('\0').replace('\0', ":"));
            return "235 welcome";
        }
        "MAIL" => (mail.from, mail.to, mail.data) = (address, Vec::new(), String::new()),
        "RCPT" => mail.to.push(address),
        "QUIT" => return "221 bye",
        _ => return "502 unknown command",
    }
    "250 ok"
}

async fn say(stream: &mut (impl AsyncWrite + Unpin), line: &str) -> io::Result<()> {
    stream.write_all(format!("{line}\r\n").as_bytes()).await?;
    stream.flush().await
}
