//! Stands between seatdeck and a test's PostgreSQL server, and breaks their connections on cue.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// The next commit never reaches the server.
    LoseCommit,
    /// The server gets the next commit, but its answer never comes back.
    LoseAnswer,
    /// The next commit is kept back and its connection stays open, as if the replica had frozen.
    StallCommit,
    /// Nothing more gets through, and no connection is closed.
    Silence,
}

pub struct Proxy {
    /// The database's URL by way of this proxy.
    pub url: String,
    fault: Arc<Mutex<Option<Fault>>>,
}

impl Proxy {
    pub fn before(database: &str) -> Self {
        let mut url = url::Url::parse(database).unwrap();
        let server_port = url.port().unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        let proxy = Self { url: url.into(), fault: Arc::default() };
        let fault = proxy.fault.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let server = TcpStream::connect(("127.0.0.1", server_port)).unwrap();
                let fault = fault.clone();
                std::thread::spawn(move || relay(&client, &server, &fault));
            }
        });
        proxy
    }

    pub fn set(&self, fault: Option<Fault>) {
        *self.fault.lock().unwrap() = fault;
    }

    pub fn is_armed(&self) -> bool {
        self.fault.lock().unwrap().is_some()
    }
}

fn relay(client: &TcpStream, server: &TcpStream, fault: &Mutex<Option<Fault>>) {
    client.set_nodelay(true).unwrap();
    server.set_nodelay(true).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let _ = std::io::copy(&mut { server }, &mut { client });
            let _ = client.shutdown(Shutdown::Both);
        });
        let _ = pass_requests(client, server, fault);
        // The server still reads what it has been sent.
        let _ = server.shutdown(Shutdown::Write);
    });
}

fn pass_requests(
    mut client: &TcpStream,
    mut server: &TcpStream,
    fault: &Mutex<Option<Fault>>,
) -> std::io::Result<()> {
    let mut buffer = vec![0; 1 << 16];
    while let count @ 1.. = client.read(&mut buffer)? {
        let bytes = &buffer[..count];
        if *fault.lock().unwrap() == Some(Fault::Silence) {
            continue;
        }
        let cut = if bytes.ends_with(b"COMMIT\0") { fault.lock().unwrap().take() } else { None };
        if cut == Some(Fault::StallCommit) {
            continue;
        }
        if cut.is_some() {
            client.shutdown(Shutdown::Both)?;
            return if cut == Some(Fault::LoseAnswer) { server.write_all(bytes) } else { Ok(()) };
        }
        server.write_all(bytes)?;
    }
    Ok(())
}
