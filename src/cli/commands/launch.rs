//! Starts the two front ends that keep running: the dashboard and the server.

use std::io::{self, IsTerminal};
use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;

use tokio::runtime::{Handle, Runtime};

use crate::cli::setup::{self, Setup};
use crate::cli::{Outcome, exit};
use crate::domain::{Error, Result};
use crate::server;
use crate::service::{Options, Service};
use crate::tui::{self, Launch};

fn open_live(options: Options, runtime: &Handle) -> Result<Service> {
    let service = setup::open(options, runtime)?;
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
    let service = open_live(setup.options()?, runtime.handle())?;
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
        open: Arc::new(move |profile| open_live(setup.options_for(profile)?, &handle)),
    };
    color_eyre::install().map_err(|error| Error::invalid(error.to_string()))?;
    let outcome = tui::run(launch, runtime.handle());
    runtime.shutdown_background();
    service.truncate_log();
    outcome
}

pub fn address(text: &str) -> Result<SocketAddr> {
    let found = text.to_socket_addrs().ok().and_then(|found| found.min());
    found.ok_or_else(|| {
        Error::invalid(format!("\"{text}\" is not an address and port such as 127.0.0.1:8750"))
    })
}

pub fn serve(setup: &Setup, listen: SocketAddr) -> Outcome {
    tracing_subscriber::fmt().with_writer(io::stderr).with_target(false).log_internal_errors(false).init();
    let runtime = setup::runtime()?;
    let service = open_live(setup.options()?, runtime.handle())?;
    let served = runtime.block_on(server::serve(service, listen));
    runtime.shutdown_background();
    served?;
    exit(true)
}
