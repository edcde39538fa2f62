//! Starts the two front ends that keep running: the dashboard and the server.

use std::io::{self, IsTerminal};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use tokio::runtime::{Handle, Runtime};

use crate::cli::setup::{self, Setup};
use crate::cli::{Outcome, exit};
use crate::domain::{Error, Result};
use crate::server::{self, TlsFiles};
use crate::service::{Options, Service, Workload};
use crate::tui::{self, Launch};

fn open_live(options: Options, workload: Workload, runtime: &Handle) -> Result<Service> {
    let service = setup::open(Options { workload, ..options }, runtime)?;
    service.ensure_live()?;
    Ok(service)
}

/// Asked before anything is opened, so that a script's slip leaves no database behind.
pub fn expect_terminal() -> Result<()> {
    if io::stdin().is_terminal() && io::stdout().is_terminal() {
        return Ok(());
    }
    Err(Error::invalid(
        "the dashboard needs a terminal; in a script use a command such as `seatdeck seats list` \
         (`seatdeck --help` lists them)",
    ))
}

pub fn dashboard(setup: Setup) -> Outcome {
    expect_terminal()?;
    let runtime = setup::runtime()?;
    let service = open_live(setup.options()?, Workload::Dashboard, runtime.handle())?;
    show(setup, service, runtime, false)
}

/// Quitting waits for nothing that is still running, such as a server that never answers.
pub fn show(setup: Setup, service: Service, runtime: Runtime, is_demo: bool) -> Outcome {
    let handle = runtime.handle().clone();
    let mut settings = setup.config.dashboard();
    settings.colors.theme = setup.flags.theme.unwrap_or(settings.colors.theme);
    if setup.flags.no_mouse {
        settings.mouse = Some(false);
    }
    let launch = Launch {
        service: service.clone(),
        settings,
        ascii: setup.flags.ascii,
        is_demo,
        // The demo never leads to real data.
        profiles: setup.config.profiles.keys().filter(|_| !is_demo).cloned().collect(),
        history_file: setup::history_file().filter(|_| !is_demo),
        open: Arc::new(move |profile| open_live(setup.options_for(profile)?, Workload::Dashboard, &handle)),
    };
    color_eyre::install().map_err(|error| Error::invalid(error.to_string()))?;
    let outcome = tui::run(launch, runtime.handle());
    runtime.shutdown_background();
    service.truncate_log();
    outcome
}

fn address(text: &str) -> Result<SocketAddr> {
    let found = text.to_socket_addrs().ok().and_then(|found| found.min());
    found.ok_or_else(|| {
        Error::invalid(format!("\"{text}\" is not an address and port such as 127.0.0.1:8750"))
    })
}

#[derive(Args)]
pub struct Serve {
    /// The address and port; port 0 takes a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8750", value_parser = address)]
    listen: SocketAddr,
    /// Speak TLS with this PEM certificate chain; a renewed one is taken without a restart
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

impl Serve {
    pub fn run(self, setup: &Setup) -> Outcome {
        tracing_subscriber::fmt()
            .with_writer(io::stderr)
            .with_target(false)
            .log_internal_errors(false)
            .init();
        let tls = self.tls_cert.zip(self.tls_key).map(|(certificate, key)| TlsFiles { certificate, key });
        let runtime = setup::server_runtime()?;
        let service = open_live(setup.options()?, Workload::Server, runtime.handle())?;
        let served = runtime.block_on(server::serve(service, self.listen, tls));
        runtime.shutdown_background();
        served?;
        exit(true)
    }
}
