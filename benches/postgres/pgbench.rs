//! The peer: one insert and one update for each event, as prepared statements, with no rules and no HTTP.

use std::process::Command;

use tempfile::NamedTempFile;

use crate::cluster::{Cluster, program};
use crate::company::PEOPLE;
use crate::support::postgres::{TestDatabase, run_sql};

const SECONDS: &str = "3";
const INSERT: &str = "INSERT INTO events VALUES (md5(:id::text), 'user' || :person::text, 135000, now());";
const UPDATE: &str = "UPDATE seats SET week_used = week_used + 135000, session_used = session_used + 135000
                      WHERE username = 'user' || :person::text;";

/// One transaction.
pub struct Script {
    pub name: &'static str,
    text: String,
    events: usize,
    connections: usize,
}

impl Script {
    pub fn for_batches(events: usize, connections: usize) -> [Self; 2] {
        // Batches that updated the same people in any order would deadlock, so each connection has its own.
        let person = format!("random(0, {}) * {connections} + :client_id", PEOPLE / connections - 1);
        Self::both_ways(&person, events, connections)
    }

    pub fn for_singles(connections: usize) -> [Self; 2] {
        Self::both_ways(&format!("random(0, {})", PEOPLE - 1), 1, connections)
    }

    fn both_ways(person: &str, events: usize, connections: usize) -> [Self; 2] {
        let event =
            format!("\\set id random(1, 9000000000000000000)\n\\set person {person}\n{INSERT}\n{UPDATE}\n");
        let body = event.repeat(events);
        [
            ("statement by statement", format!("BEGIN;\n{body}COMMIT;\n")),
            ("pipelined", format!("\\startpipeline\n{body}\\endpipeline\n")),
        ]
        .map(|(name, text)| Self { name, text, events, connections })
    }
}

pub struct Pgbench(TestDatabase);

impl Pgbench {
    pub fn create(cluster: &Cluster) -> Self {
        let database = TestDatabase::on(&cluster.url());
        let schema = format!(
            "CREATE TABLE seats (username text PRIMARY KEY, week_used bigint, session_used bigint);
             CREATE TABLE events (id text PRIMARY KEY, username text, cost bigint, at timestamptz);
             INSERT INTO seats SELECT 'user' || number, 0, 0 FROM generate_series(0, {PEOPLE} - 1) AS number"
        );
        run_sql(&database.url, &schema).unwrap();
        run_sql(&database.url, "VACUUM ANALYZE").unwrap();
        Self(database)
    }

    /// Events a second.
    pub fn rate(&self, script: &Script) -> f64 {
        let file = NamedTempFile::new().unwrap();
        std::fs::write(&file, &script.text).unwrap();
        let mut command = Command::new(program("pgbench"));
        command.args(["--no-vacuum", "--protocol=prepared", "--jobs=2", "--time", SECONDS]);
        command
            .arg(format!("--client={}", script.connections))
            .arg("--file")
            .arg(file.path())
            .arg(&self.0.url);
        let output = command.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let report = String::from_utf8(output.stdout).unwrap();
        let transactions = report.lines().find_map(|line| line.strip_prefix("tps = ")?.split(' ').next());
        transactions.unwrap().parse::<f64>().unwrap() * script.events as f64
    }
}
