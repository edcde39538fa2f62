//! The commands about the database itself: `init`, `backup`, `restore` and `doctor`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::catalog;
use crate::cli::output::{self, Table, ToCell};
use crate::cli::session::Session;
use crate::cli::setup::Setup;
use crate::cli::{Outcome, exit};
use crate::domain::text::{count, printable};
use crate::domain::{Error, Result, Time};
use crate::service::{self, Options, Original};

#[derive(Args)]
pub struct Init {
    /// Plans, prices and tenant settings, as `catalog export` prints them [default: the built-in catalog]
    #[arg(long, value_name = "FILE")]
    catalog: Option<PathBuf>,
    /// Make a sandbox, whose time stands still at this moment until `clock set` moves it
    #[arg(long, value_name = "TIME")]
    clock: Option<Time>,
}

impl Init {
    pub fn run(self, setup: Setup) -> Outcome {
        let catalog = self.catalog.as_deref().map(catalog::read).transpose()?;
        let options =
            Options { init: Some(service::Init { catalog, clock: self.clock }), ..setup.options()? };
        let path = service::database_name(&options.path)?;
        let session = Session::open(setup.flags, options)?;
        let clock = session.read(|view| Ok(view.clock()))?;
        session.show(&json!({"path": path, "now": clock.now, "sandbox": clock.sandbox}), |page| {
            page.line(format_args!("Created {path}."));
            if clock.sandbox {
                page.line(format_args!("It is a sandbox, and its clock stands at {}.", page.time(clock.now)));
            }
            page.line("Next, seat your people: `seatdeck seats import FILE --plan PLAN`.");
        })
    }
}

/// For what must not mistake a wrong path for an empty, healthy database.
pub fn existing(setup: Setup) -> Result<Session> {
    let options = Options { read_only: true, ..setup.options()? };
    Session::open(setup.flags, options)
}

#[derive(Args)]
pub struct Backup {
    /// A new SQLite file, whichever engine the database is on
    file: PathBuf,
    /// Retire the database first, so that it takes no more changes and bills nothing
    #[arg(long = "move")]
    is_move: bool,
}

impl Backup {
    pub fn run(self, setup: Setup) -> Outcome {
        if let Some(name) = setup.flags.profile() {
            return Err(Error::invalid(format!(
                "only a cache of {name} is kept here; back up on its server instead"
            )));
        }
        let is_json = setup.flags.json;
        let path = self.file.display().to_string();
        let mut done = format!("Backed up to {path}.");
        if self.is_move {
            retire_and_back_up(setup, self.file)?;
            done += " The database is retired. Next, load the backup with `seatdeck --db NEW restore`.";
        } else {
            service::back_up(&setup.options()?.path, &self.file)?;
        }
        if is_json {
            output::json(&json!({"success": true, "path": path}))?;
        } else {
            output::print(format!("{}\n", printable(&done)))?;
        }
        exit(true)
    }
}

fn retire_and_back_up(setup: Setup, file: PathBuf) -> Result<()> {
    let options = setup.options()?;
    let database = options.path.clone();
    // Opening it for writing would create a database at a wrong path.
    drop(Session::open(setup.flags.clone(), Options { read_only: true, ..options.clone() })?);
    let session = Session::open(setup.flags, options)?;
    let name = service::database_name(&database)?;
    session.confirm(format_args!("Retire {name}? It will take no more changes, and bill nothing."))?;
    session.wait(session.service.back_up_to_move(database, file))
}

pub fn restore(setup: Setup, file: &Path) -> Outcome {
    if let Some(name) = setup.flags.profile() {
        return Err(Error::invalid(format!(
            "only a cache of {name} is kept here; restore on its server instead"
        )));
    }
    let options = setup.options()?;
    if options.read_only {
        return Err(service::read_only());
    }
    let original = service::restore(file, &options.path)?;
    let path = service::database_name(&options.path)?;
    let backup = file.display().to_string();
    existing(setup)?.show(&json!({"success": true, "path": path, "backup": backup}), |page| {
        page.line(format_args!("Restored {path} from {backup}."));
        if original == Original::MayBeInUse {
            page.line("If the database that was backed up is still in use, both now bill; `backup --move` retires it.");
        }
        page.line("Next, run `seatdeck tick` and `seatdeck check`, to catch up with what fell due since.");
    })
}

#[derive(Args)]
pub struct Doctor {
    /// Log in once more with a profile's password that its server has refused
    #[arg(long)]
    retry_login: bool,
}

impl Doctor {
    pub fn run(self, setup: Setup) -> Outcome {
        let session = existing(setup)?;
        if self.retry_login {
            session.wait(session.service.forget_refused_login())?;
        }
        examine(&session)
    }
}

fn examine(session: &Session) -> Outcome {
    let checks = session.wait(session.service.doctor())?;
    let failed: Vec<_> = checks.iter().filter(|check| !check.faults.is_empty()).collect();
    session.show(&json!({"success": failed.is_empty(), "checks": checks}), |page| {
        page.table(
            &Table::of(&checks)
                .column("result", |check| if check.faults.is_empty() { "ok" } else { "FAILED" }.cell())
                .column("check", |check| check.name.cell())
                .column("detail", |check| check.detail.cell()),
        );
        page.gap();
        for check in &failed {
            for fault in &check.faults {
                page.line(format_args!("{}: {fault}", check.name));
            }
        }
        match failed.len() {
            0 => page.line("All is well."),
            failed => page.line(format_args!("{} failed.", count(failed, "check"))),
        }
    })?;
    exit(failed.is_empty())
}
