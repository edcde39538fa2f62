//! Reads a `postgres://` URL and libpq's variables. No error here quotes the URL, which may hold a password.

use std::path::PathBuf;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::Host;

use super::password;
use super::tls::{SslMode, TlsSettings};
use crate::domain::{Error, Result};

const DEFAULT_PORT: u16 = 5432;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// How long a silent server goes unnoticed by the operating system.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Address {
    config: Config,
    pub(super) tls: TlsSettings,
    password_file: Option<PathBuf>,
    name: String,
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

impl Address {
    pub fn parse(url: &str) -> Result<Self> {
        ensure_unambiguous(url)?;
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let mut parameters: Vec<&str> = query.split('&').filter(|pair| !pair.is_empty()).collect();
        // The driver knows none of these, or only some of their values.
        let mut take = |name: &str, variable_name: &str| {
            let prefix = format!("{name}=");
            let given = parameters.extract_if(.., |pair| pair.starts_with(&prefix)).last();
            let decode =
                |pair: &str| percent_decode_str(&pair[prefix.len()..]).decode_utf8_lossy().into_owned();
            given.map(decode).or_else(|| variable(variable_name))
        };
        let tls = TlsSettings {
            mode: take("sslmode", "PGSSLMODE").map_or(Ok(SslMode::Prefer), |word| word.parse())?,
            root_certificates: take("sslrootcert", "PGSSLROOTCERT").map(PathBuf::from),
            certificate: take("sslcert", "PGSSLCERT").map(PathBuf::from),
            key: take("sslkey", "PGSSLKEY").map(PathBuf::from),
        };
        let password_file = take("passfile", "PGPASSFILE").map(PathBuf::from);

        let mut config: Config = format!("{base}?{}", parameters.join("&")).parse().map_err(|_| {
            Error::invalid(
                "the URL has a bad port, or a parameter that is unknown or has a bad value; \
                 write it as postgres://USER@HOST:PORT/NAME?sslmode=require",
            )
        })?;
        add_defaults(&mut config)?;
        Ok(Self { name: describe(&config), config, tls, password_file })
    }

    /// The URL without its password and parameters.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The password is looked up for each connection, so a new one in the file needs no restart.
    pub(super) fn config_with_password(&self) -> Result<Config> {
        let mut config = self.config.clone();
        if config.get_password().is_some() {
            return Ok(config);
        }
        let password = match variable("PGPASSWORD") {
            Some(password) => Some(password),
            None => password::find(self.password_file.as_deref(), &logins(&config))?,
        };
        if let Some(password) = password {
            config.password(password);
        }
        Ok(config)
    }
}

/// A password with one of these characters would be read, and later shown, as part of the host or the name.
fn ensure_unambiguous(url: &str) -> Result<()> {
    let Some(rest) = url.strip_prefix("postgres://").or_else(|| url.strip_prefix("postgresql://")) else {
        return Err(Error::invalid("a URL must start with postgres:// or postgresql://"));
    };
    match rest.split_once('@') {
        Some((login, after)) if login.contains(['/', '?']) || after.contains('@') => Err(Error::invalid(
            "in a URL's user, password and parameters, write @ as %40, / as %2F and ? as %3F; \
             or give the password in PGPASSWORD",
        )),
        _ => Ok(()),
    }
}

fn add_defaults(config: &mut Config) -> Result<()> {
    if config.get_hosts().is_empty() {
        return Err(Error::invalid("the URL names no host; write it as postgres://USER@HOST:PORT/NAME"));
    }
    if config.get_user().is_none_or(str::is_empty) {
        let missing = || Error::invalid("the URL names no user; write it as postgres://USER@HOST:PORT/NAME");
        config.user(variable("PGUSER").or_else(|| variable("USER")).ok_or_else(missing)?);
    }
    if config.get_dbname().is_none() {
        let user = config.get_user().unwrap_or_default().to_owned();
        config.dbname(user);
    }
    if config.get_application_name().is_none() {
        config.application_name("seatdeck");
    }
    if config.get_connect_timeout().is_none() {
        config.connect_timeout(CONNECT_TIMEOUT);
    }
    if config.get_tcp_user_timeout().is_none() {
        config.tcp_user_timeout(SILENCE_TIMEOUT);
    }
    if config.get_keepalives_interval().is_none() {
        config.keepalives_idle(SILENCE_TIMEOUT / 2).keepalives_interval(SILENCE_TIMEOUT / 10);
    }
    Ok(())
}

fn hosts_and_ports(config: &Config) -> impl Iterator<Item = (&Host, u16)> {
    let ports = config.get_ports();
    let port_of = |place: usize| ports.get(place).or(ports.first()).copied().unwrap_or(DEFAULT_PORT);
    config.get_hosts().iter().enumerate().map(move |(place, host)| (host, port_of(place)))
}

/// What a line of the password file must match, for each host.
fn logins(config: &Config) -> Vec<[String; 4]> {
    let login = |(host, port): (&Host, u16)| {
        let host = match host {
            Host::Tcp(name) => name,
            Host::Unix(_) => "localhost",
        };
        let database = config.get_dbname().unwrap_or_default();
        [host, &port.to_string(), database, config.get_user().unwrap_or_default()].map(str::to_owned)
    };
    hosts_and_ports(config).map(login).collect()
}

fn describe(config: &Config) -> String {
    let describe_host = |(host, port): (&Host, u16)| match host {
        Host::Tcp(name) if name.contains(':') => format!("[{name}]:{port}"),
        Host::Tcp(name) => format!("{name}:{port}"),
        Host::Unix(folder) => format!("{}:{port}", folder.display().to_string().replace('/', "%2F")),
    };
    let hosts: Vec<_> = hosts_and_ports(config).map(describe_host).collect();
    let user = config.get_user().unwrap_or_default();
    format!("postgres://{user}@{}/{}", hosts.join(","), config.get_dbname().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_leaves_out_the_password_wherever_it_was() {
        for (url, name) in [
            ("postgres://ann:hunter2@db.example/ai", "postgres://ann@db.example:5432/ai"),
            (
                "postgresql://ann@[::1]:6432/ai?password=hunter2&sslmode=verify-full",
                "postgres://ann@[::1]:6432/ai",
            ),
            ("postgres://ann:hunter%402@one,two:5433", "postgres://ann@one:5432,two:5433/ann"),
            ("postgres://ann@/ai?host=/run/postgresql", "postgres://ann@%2Frun%2Fpostgresql:5432/ai"),
        ] {
            assert_eq!(Address::parse(url).unwrap().name(), name);
        }
    }

    #[test]
    fn a_bad_url_is_refused_without_being_quoted() {
        for (url, advice) in [
            ("postgres://ann:p@hunter2@db/ai", "%40"),
            ("postgres://ann:1/hunter2@db/ai", "%2F"),
            ("postgres://db/ai?password=hunter2@", "%40"),
            ("postgres://ann:hunter2/ai", "bad port"),
            ("postgres://ann@db/ai?password=a&hunter2=b", "unknown"),
            ("postgres://ann@db/ai?sslmode=hunter2", "verify-full"),
            ("postgres://ann:hunter2@/ai", "no host"),
            ("mysql://ann:hunter2@db/ai", "must start with"),
        ] {
            let message = Address::parse(url).err().unwrap().message;
            assert!(message.contains(advice) && !message.contains("hunter2"), "{url}: {message}");
        }
    }
}
