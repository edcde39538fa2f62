//! TLS for the server, from a certificate and a key whose files are read again whenever they change.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustls::ServerConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;
use tokio_rustls::TlsAcceptor;

use crate::domain::{Error, Result, text};
use crate::net;

/// Both are PEM, and they may be one file.
#[derive(Debug, Clone)]
pub struct TlsFiles {
    /// The server's certificate, followed by any intermediates.
    pub certificate: PathBuf,
    pub key: PathBuf,
}

/// Fails if the pair cannot be used now. A later pair that cannot is only warned of.
pub fn acceptor(files: TlsFiles) -> Result<TlsAcceptor> {
    let provider = Arc::new(net::crypto_provider());
    let builder = ServerConfig::builder_with_provider(provider.clone()).with_safe_default_protocol_versions();
    let builder =
        builder.map_err(|error| Error::invalid(format!("cannot set up TLS: {error}")))?.with_no_client_auth();
    let versions = files.versions();
    let loaded = Mutex::new(Loaded { pair: files.load(&provider)?, versions });
    let mut config = builder.with_cert_resolver(Arc::new(RenewablePair { files, provider, loaded }));
    config.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Arc::new(config).into())
}

/// Changes when a file is rewritten, replaced, given other permissions, or its link points elsewhere.
#[derive(Debug, PartialEq, Eq)]
struct FileVersion {
    inode: u64,
    length: u64,
    changed_at: (i64, i64),
}

impl FileVersion {
    fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok()?;
        Some(Self { inode: file.ino(), length: file.len(), changed_at: (file.ctime(), file.ctime_nsec()) })
    }
}

impl TlsFiles {
    fn versions(&self) -> [Option<FileVersion>; 2] {
        [FileVersion::of(&self.certificate), FileVersion::of(&self.key)]
    }

    fn load(&self, provider: &CryptoProvider) -> Result<Arc<CertifiedKey>> {
        let chain = read_chain(&self.certificate)
            .map_err(|error| unreadable(&self.certificate, "certificate", error))?;
        let key = PrivateKeyDer::from_pem_file(&self.key)
            .map_err(|error| unreadable(&self.key, "unencrypted private key", error))?;
        let pair = CertifiedKey::from_der(chain, key, provider).map_err(|error| {
            let cause = match error {
                rustls::Error::InconsistentKeys(_) => "the key is not that certificate's".to_owned(),
                error => error.to_string(),
            };
            Error::invalid(format!("{} and {}: {cause}", self.certificate.display(), self.key.display()))
        })?;
        Ok(Arc::new(pair))
    }
}

fn read_chain(path: &Path) -> Result<Vec<CertificateDer<'static>>, pem::Error> {
    let chain: Vec<_> = CertificateDer::pem_file_iter(path)?.collect::<Result<_, _>>()?;
    if chain.is_empty() { Err(pem::Error::NoItemsFound) } else { Ok(chain) }
}

/// PEM's own errors can quote the file, which may hold the key.
fn unreadable(path: &Path, wanted: &str, error: pem::Error) -> Error {
    let cause = match error {
        pem::Error::Io(error) => format!("cannot be read: {error}"),
        _ => format!("holds no whole {wanted} in PEM"),
    };
    Error::invalid(cause).about(path.display())
}

#[derive(Debug)]
struct Loaded {
    pair: Arc<CertifiedKey>,
    /// Of the files that were last tried, whether or not they could be used.
    versions: [Option<FileVersion>; 2],
}

#[derive(Debug)]
struct RenewablePair {
    files: TlsFiles,
    provider: Arc<CryptoProvider>,
    loaded: Mutex<Loaded>,
}

impl ResolvesServerCert for RenewablePair {
    /// Looking at two files costs far less than the handshake that asks.
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let versions = self.files.versions();
        if versions != loaded.versions {
            loaded.versions = versions;
            // A renewal writes one file before the other, so a mismatch is usually over in a moment.
            match self.files.load(&self.provider) {
                Ok(pair) => {
                    loaded.pair = pair;
                    tracing::info!("took the renewed certificate");
                }
                Err(error) => {
                    tracing::warn!("keeping the earlier certificate: {}", text::printable(&error.message))
                }
            }
        }
        Some(loaded.pair.clone())
    }
}
