//! Sends plain-text mail over SMTP.

use std::path::Path;
use std::time::Duration;

use lettre::address::Envelope;
use lettre::message::Mailbox;
use lettre::message::header::{ContentType, HeaderName, HeaderValue};
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::client::{Certificate, CertificateStore, Tls, TlsParameters};
use lettre::transport::smtp::extension::ClientId;
use lettre::transport::smtp::{self, AsyncSmtpTransport};
use lettre::{Address, AsyncTransport, Tokio1Executor};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tokio::sync::OnceCell;

use super::config::{Security, Settings};
use super::failure::Failure;
use super::message::{Event, Message, clip};
use super::tls;
use crate::domain::{Email, Error, Result, text};
use crate::net::{self, Secret};

const SUBJECT_BYTES: usize = 200;
const NO_RECIPIENTS: &str =
    "nobody to mail; run `seatdeck alerts settings --recipients`, or add `to` to this channel";

type Transport = AsyncSmtpTransport<Tokio1Executor>;

pub struct Mailer {
    host: String,
    port: u16,
    security: Security,
    helo_name: String,
    /// When there are any, they stand in for the system's.
    authorities: Vec<Certificate>,
    login: Option<(String, Secret)>,
    from: Mailbox,
    to: Vec<Email>,
    timeout: Duration,
    transport: OnceCell<Transport>,
}

impl Mailer {
    pub fn new(settings: &Settings) -> Result<Self> {
        let from = settings.sender()?;
        let helo_name = match settings.helo_name()? {
            Some(name) => name,
            None => default_helo_name(&rustix::system::uname().nodename().to_string_lossy(), &from),
        };
        Ok(Self {
            helo_name,
            host: settings.host()?,
            port: settings.port(),
            security: settings.security(),
            authorities: match &settings.ca_file {
                Some(file) => read_authorities(file)?,
                None => Vec::new(),
            },
            login: settings.load_login()?,
            from,
            to: settings.extra_recipients()?,
            timeout: settings.timeout(),
            transport: OnceCell::new(),
        })
    }

    /// An address that is refused for good keeps an alert from nobody else. A test reports it.
    pub async fn send(&self, message: &Message) -> Result<(), Failure> {
        let mut refusals = Vec::new();
        let mut addresses = Vec::new();
        for recipient in self.recipients(message) {
            match recipient.as_str().parse::<Address>() {
                Ok(address) => addresses.push(address),
                Err(error) => refusals.push(format!("{recipient}: {error}")),
            }
        }
        let delivered = self.deliver(message, &addresses, &mut refusals).await?;
        if refusals.is_empty() {
            return if delivered { Ok(()) } else { Err(Failure::new(NO_RECIPIENTS)) };
        }
        let failure = self.failure(format!("cannot mail {}", refusals.join("; ")));
        if !delivered || message.event == Event::Test {
            return Err(failure);
        }
        tracing::warn!("{failure}");
        Ok(())
    }

    fn recipients<'a>(&'a self, message: &'a Message) -> impl Iterator<Item = &'a Email> {
        let mut seen = std::collections::HashSet::new();
        message.recipients.iter().chain(&self.to).filter(move |email| seen.insert(text::fold(email.as_str())))
    }

    /// Says whether anyone was mailed, and adds each address that was refused to `refusals`.
    async fn deliver(
        &self,
        message: &Message,
        to: &[Address],
        refusals: &mut Vec<String>,
    ) -> Result<bool, Failure> {
        if to.is_empty() {
            return Ok(false);
        }
        let mail = self.compose(message, to).map_err(|error| Failure::new(error.to_string()))?;
        if self.submit(to, &mail).await?.is_none() {
            return Ok(true);
        }
        // lettre gives up at the first refused address, and does not say which it was.
        let mut delivered = false;
        for address in to {
            match self.submit(std::slice::from_ref(address), &mail).await? {
                Some(refusal) => refusals.push(format!("{address}: {refusal}")),
                None => delivered = true,
            }
        }
        Ok(delivered)
    }

    /// One SMTP session. Gives the server's refusal if an address may be to blame for it.
    async fn submit(&self, to: &[Address], mail: &[u8]) -> Result<Option<smtp::Error>, Failure> {
        let transport = self.transport.get_or_try_init(|| self.build_transport()).await?;
        let envelope = Envelope::new(Some(self.from.email.clone()), to.to_vec())
            .map_err(|error| Failure::new(error.to_string()))?;
        let blames_address = |error: &smtp::Error| match error.status() {
            Some(code) => matches!(u16::from(code), 501 | 550..=554),
            None => error.is_client() && to.iter().any(|address| !address.to_string().is_ascii()),
        };
        // lettre's own timeout covers only the connecting.
        let cause = match tokio::time::timeout(self.timeout, transport.send_raw(&envelope, mail)).await {
            Ok(Ok(_)) => return Ok(None),
            Ok(Err(error)) if blames_address(&error) => return Ok(Some(error)),
            Ok(Err(error)) => error.to_string().replace("internal client error: ", ""),
            Err(_) => "no answer in time".to_owned(),
        };
        Err(self.failure(format!("{}:{}: {cause}", self.host, self.port)))
    }

    /// A server's words are shown, but not a password among them.
    fn failure(&self, cause: String) -> Failure {
        match &self.login {
            Some((_, password)) => Failure::new(cause.replace(password.expose(), "***")),
            None => Failure::new(cause),
        }
    }

    fn compose(&self, message: &Message, to: &[Address]) -> Result<Vec<u8>, lettre::error::Error> {
        let headline = message.headline();
        // A mail reader would decode `=?...?=` in a name into any text at all.
        let subject = clip(&headline.replace("=?", "= ?"), SUBJECT_BYTES);
        let id = format!("<{:032x}@{}>", fastrand::u128(..), self.from.email.domain());
        // This keeps out-of-office replies away.
        let automatic = HeaderName::new_from_ascii_str("Auto-Submitted");
        let mut builder = lettre::Message::builder();
        for address in to {
            builder = builder.to(address.clone().into());
        }
        let mail = builder
            .from(self.from.clone())
            .subject(subject)
            .message_id(Some(id))
            .raw_header(HeaderValue::new(automatic, "auto-generated".to_owned()))
            .header(ContentType::TEXT_PLAIN)
            .body(format!("{headline}\n\n{}\n", message.details().join("\n")))?;
        Ok(mail.formatted())
    }

    async fn build_transport(&self) -> Result<Transport, Failure> {
        let tls = match self.security {
            Security::StartTls => Tls::Required(self.build_tls().await?),
            Security::Tls => Tls::Wrapper(self.build_tls().await?),
            Security::None => Tls::None,
        };
        let mut builder = Transport::builder_dangerous(&self.host)
            .port(self.port)
            .tls(tls)
            .hello_name(ClientId::Domain(self.helo_name.clone()));
        if let Some((username, password)) = &self.login {
            builder = builder.credentials(Credentials::new(username.clone(), password.expose().to_owned()));
        }
        Ok(builder.build())
    }

    async fn build_tls(&self) -> Result<TlsParameters, Failure> {
        net::install_tls();
        let mut builder = TlsParameters::builder(self.host.clone());
        for authority in &self.authorities {
            builder =
                builder.certificate_store(CertificateStore::None).add_root_certificate(authority.clone());
        }
        tls::build_client(|| builder.build_rustls().map_err(|error| error.to_string())).await
    }
}

/// Relays such as Google's refuse a greeting from `localhost` or `[127.0.0.1]`, and others one from a
/// name with no domain. So this machine's name is used if it is a full one, and else the sender's domain.
pub(super) fn default_helo_name(machine: &str, sender: &Mailbox) -> String {
    let full_name = |text: &str| {
        net::host_name(text).filter(|name| name.contains('.') && !name.starts_with("localhost."))
    };
    full_name(machine)
        .or_else(|| full_name(sender.email.domain()))
        .or_else(|| net::host_name(machine))
        .unwrap_or_else(|| "localhost".to_owned())
}

fn read_authorities(file: &Path) -> Result<Vec<Certificate>> {
    let wrong = |problem: String| Error::invalid(format!("ca_file: {}: {problem}", file.display()));
    let pem = std::fs::read(file).map_err(|error| wrong(error.to_string()))?;
    let parsed =
        CertificateDer::pem_slice_iter(&pem).map(|der| Certificate::from_der(der.ok()?.to_vec()).ok());
    let authorities = parsed.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty());
    authorities.ok_or_else(|| wrong("must hold certificates in PEM form".to_owned()))
}
