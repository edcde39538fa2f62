//! A PostgreSQL server of a test's own on loopback, which it may stop or configure.

use std::fs::{self, File, Permissions};
use std::net::TcpListener;
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, geteuid, kill_process};
use tempfile::TempDir;

use crate::support::eventually;
use crate::support::postgres::run_sql;

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65_534;

/// Stopped and removed when dropped.
pub struct Cluster {
    folder: TempDir,
    pub port: u16,
    pub postmaster: Option<Child>,
}

/// Debian keeps the server's programs off the PATH.
pub fn program(name: &str) -> PathBuf {
    let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let installed =
        versions.map(|version| version.path().join("bin").join(name)).filter(|path| path.exists());
    installed.max().unwrap_or_else(|| name.into())
}

fn give_to_server(path: &Path) {
    if geteuid().is_root() {
        chown(path, Some(NOBODY), Some(NOBODY)).unwrap();
    }
}

impl Cluster {
    fn without_data() -> Self {
        let folder = tempfile::Builder::new().prefix("seatdeck-postgres").tempdir_in("/tmp").unwrap();
        give_to_server(folder.path());
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        Self { folder, port, postmaster: None }
    }

    /// It trusts whoever connects, and is not started yet.
    pub fn new() -> Self {
        let cluster = Self::without_data();
        let options = ["-U", "seatdeck", "-A", "trust", "-E", "UTF8", "--locale", "C", "--no-sync"];
        assert!(cluster.command("initdb").args(options).status().unwrap().success());
        cluster
    }

    /// A copy that will follow this server once it is started.
    pub fn standby(&self) -> Self {
        let standby = Self::without_data();
        let options = ["--write-recovery-conf", "--no-sync", "--checkpoint=fast", "--dbname", &self.url()];
        assert!(standby.command("pg_basebackup").args(options).status().unwrap().success());
        standby
    }

    /// From here on, a commit waits until a standby has it.
    pub fn wait_for_standbys(&self) {
        self.ask("ALTER SYSTEM SET synchronous_standby_names = '*'");
        self.ask("SELECT pg_reload_conf()");
        eventually("a standby is synchronous", || {
            (self.ask("SELECT sync_state FROM pg_stat_replication") == ["sync"]).then_some(())
        });
    }

    pub fn promote(&self) {
        assert_eq!(self.ask("SELECT pg_promote()"), ["t"]);
    }

    fn ask(&self, sql: &str) -> Vec<String> {
        run_sql(&format!("{}/postgres", self.url()), sql).unwrap()
    }

    fn command(&self, name: &str) -> Command {
        let mut command = Command::new(program(name));
        command.args(["-D", "data"]).current_dir(self.folder.path()).stdout(Stdio::null());
        if geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    /// Puts a private file in the data folder. `postgresql.auto.conf` holds settings.
    pub fn write(&self, name: &str, text: &str) {
        let path = self.folder.path().join("data").join(name);
        fs::write(&path, text).unwrap();
        fs::set_permissions(&path, Permissions::from_mode(0o600)).unwrap();
        give_to_server(&path);
    }

    /// Without a database's name.
    pub fn url(&self) -> String {
        format!("postgres://seatdeck@127.0.0.1:{}", self.port)
    }

    pub fn start(&mut self) {
        let log = self.folder.path().join("log");
        let mut command = self.command("postgres");
        command.args(["-h", "127.0.0.1", "-k", "", "-p", &self.port.to_string()]);
        let mut postmaster = command.stderr(File::create(&log).unwrap()).spawn().unwrap();
        eventually("PostgreSQL answers", || {
            assert!(postmaster.try_wait().unwrap().is_none(), "{}", fs::read_to_string(&log).unwrap());
            run_sql(&format!("{}/postgres", self.url()), "SELECT 1").ok()
        });
        self.postmaster = Some(postmaster);
    }

    /// Stops it with no checkpoint and no goodbye, so that it must recover from its log.
    pub fn crash(&mut self) {
        if let Some(mut postmaster) = self.postmaster.take() {
            kill_process(Pid::from_child(&postmaster), Signal::QUIT).unwrap();
            postmaster.wait().unwrap();
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.crash();
    }
}
