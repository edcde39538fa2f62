//! Starts the two front ends that keep running: the dashboard and the server.

use std::io::{self, IsTerminal};
use std::net::{SocketAddr, ToSocketAddrs};

use tokio::runtime::Runtime;

use crate::cli::setup::{self, Setup};
use crate::cli::{Outcome, exit};
use crate::domain::{Error, Result};
use crate::server;
use crate::service::Service;

pub fn expect_terminal() -> Result<()> {
    if !(io::stdin().is_terminal() && io::stdout().is_terminal()) {
        return Err(Error::invalid(
            "the dashboard needs a terminal; in a script use a command such as `seatdeck seats list` (`seatdeck --help` lists them)",
        ));
    }
    Ok(())
}

pub fn dashboard(setup: Setup) -> Outcome {
    expect_terminal()?;
    let runtime = setup::runtime()?;
    let service = setup::open(setup.options()?, runtime.handle())?;
    show(setup, service, runtime, false)
}

pub fn show(_setup: Setup, _service: Service, _runtime: Runtime, _is_demo: bool) -> Outcome {
    Err(Error::invalid("the dashboard is not available yet"))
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
    let service = setup::open(setup.options()?, runtime.handle())?;
    let served = runtime.block_on(server::serve(service, listen));
    runtime.shutdown_background();
    served.and(exit(true))
}
