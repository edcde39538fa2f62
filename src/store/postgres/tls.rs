//! Gives `sslmode` the meanings that it has in libpq.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::domain::{Error, Result};
use crate::net;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SslMode {
    Disable,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

impl FromStr for SslMode {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        match word {
            "disable" => Ok(Self::Disable),
            "allow" | "prefer" => Ok(Self::Prefer),
            "require" => Ok(Self::Require),
            "verify-ca" => Ok(Self::VerifyCa),
            "verify-full" => Ok(Self::VerifyFull),
            _ => Err(Error::invalid(
                "sslmode must be disable, allow, prefer, require, verify-ca or verify-full",
            )),
        }
    }
}

pub struct TlsSettings {
    pub mode: SslMode,
    /// A PEM file, or `system`.
    pub root_certificates: Option<PathBuf>,
    /// The client's own.
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
}

fn setup_error(cause: impl std::fmt::Display) -> Error {
    Error::storage(format!("TLS cannot be set up: {cause}"))
}

fn read_certificates(parameter: &str, file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let certificates = CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    match certificates {
        Ok(certificates) if !certificates.is_empty() => Ok(certificates),
        Ok(_) => Err(setup_error(format!("{parameter}: {} has no PEM certificate", file.display()))),
        Err(error) => Err(setup_error(format!("{parameter}: {} cannot be read: {error}", file.display()))),
    }
}

impl TlsSettings {
    pub fn connector(&self) -> Result<MakeRustlsConnect> {
        let builder = ClientConfig::builder_with_provider(net::crypto_provider().into())
            .with_safe_default_protocol_versions()
            .map_err(setup_error)?
            .dangerous()
            .with_custom_certificate_verifier(self.verifier()?);
        let config = match (&self.certificate, &self.key) {
            (None, None) => builder.with_no_client_auth(),
            (Some(certificate), Some(key)) => {
                let unreadable = |_| setup_error(format!("sslkey: {} has no PEM key", key.display()));
                let key = PrivateKeyDer::from_pem_file(key).map_err(unreadable)?;
                let chain = read_certificates("sslcert", certificate)?;
                builder.with_client_auth_cert(chain, key).map_err(setup_error)?
            }
            _ => return Err(setup_error("sslcert and sslkey must be given together")),
        };
        Ok(MakeRustlsConnect::new(config))
    }

    fn verifier(&self) -> Result<Arc<dyn ServerCertVerifier>> {
        let provider = net::crypto_provider();
        let algorithms = provider.signature_verification_algorithms;
        let usual = std::env::home_dir().map(|home| home.join(".postgresql/root.crt"));
        let roots = self.root_certificates.clone().or(usual.filter(|file| file.exists()));
        let is_system = roots.as_deref() == Some(Path::new("system"));
        let trusted = match (self.mode, roots) {
            (SslMode::Disable, _) => None,
            (SslMode::VerifyFull, roots) if is_system || roots.is_none() => {
                let verifier =
                    rustls_platform_verifier::Verifier::new(provider.into()).map_err(setup_error)?;
                return Ok(Arc::new(verifier));
            }
            // Anyone can get a certificate that the system trusts, so without its name it proves nothing.
            _ if is_system => return Err(setup_error("sslrootcert=system needs sslmode=verify-full")),
            (SslMode::VerifyCa, None) => return Err(setup_error("sslmode=verify-ca needs sslrootcert")),
            (SslMode::Prefer, _) | (_, None) => None,
            (_, Some(file)) => Some(read_certificates("sslrootcert", &file)?),
        };
        Ok(Arc::new(Verifier { trusted, checks_name: self.mode == SslMode::VerifyFull, algorithms }))
    }
}

#[derive(Debug)]
struct Verifier {
    /// With none, any certificate is taken, and TLS guards only against those who listen in.
    trusted: Option<Vec<CertificateDer<'static>>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let Some(trusted) = &self.trusted else { return Ok(ServerCertVerified::assertion()) };
        let parsed = ParsedCertificate::try_from(certificate)?;
        // A self-signed certificate is its own root.
        if !trusted.iter().any(|root| root.as_ref() == certificate.as_ref()) {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(trusted.iter().cloned());
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &roots,
                intermediates,
                now,
                self.algorithms.all,
            )?;
        }
        if self.checks_name {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
