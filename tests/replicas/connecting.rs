//! Passwords, TLS, and what is found in the database.

use std::fs::{Permissions, set_permissions};
use std::os::unix::fs::PermissionsExt;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use url::Url;

use crate::cluster::Cluster;
use crate::support::Deck;
use crate::support::postgres::{TestDatabase, run_sql};
use crate::support::server::Server;
use crate::{assert_says, empty_database, sandbox};

/// The database's URL without its password, and the password.
fn split_password(database: &TestDatabase) -> (String, String) {
    let mut url = Url::parse(&database.url).unwrap();
    let password = url.password().unwrap().to_owned();
    url.set_password(None).unwrap();
    (url.into(), password)
}

#[test]
fn the_password_comes_from_the_url_the_environment_or_a_private_file() {
    let database = empty_database();
    let (url, password) = split_password(&database);
    let list = ["--db", &url, "users", "list"];
    let mut deck = Deck::on_sqlite();
    assert_says(&deck.refused(&list), "give it in PGPASSWORD");
    deck.ok(&["--db", &database.url, "users", "add", "ann"]);

    deck.write(".pgpass", format!("elsewhere:*:*:*:wrong\n127.0.0.1:*:*:seatdeck:{password}\n"));
    assert_says(&deck.refused(&list), "chmod 600");
    set_permissions(deck.path(".pgpass"), Permissions::from_mode(0o600)).unwrap();
    assert_says(&deck.ok(&list), "ann");

    std::fs::rename(deck.path(".pgpass"), deck.path("secret")).unwrap();
    deck.set_env("PGPASSFILE", "secret");
    assert_says(&deck.ok(&list), "ann");
    deck.set_env("PGPASSWORD", "wrong");
    assert_says(&deck.refused(&list), "password authentication failed");
    deck.set_env("PGPASSWORD", &password);
    assert_says(&deck.ok(&list), "ann");
}

#[test]
fn no_output_has_the_password() {
    let database = empty_database();
    let (shown, password) = split_password(&database);
    let deck = Deck::on_sqlite();
    deck.configure("[profiles.hq]\nurl = 'http://127.0.0.1:1'\ntoken_env = 'TOKEN'");
    let urls = [
        database.url.clone(),
        format!("{shown}?password={password}"),
        database.url.replace(&password, &format!("{password}x")),
        database.url.replace(&password, &format!("x@{password}")),
        database.url.replace("postgres://", "postgress://"),
        format!("{}_missing", database.url),
        format!("host=127.0.0.1 password={password}"),
    ];
    let commands: [&[&str]; 10] = [
        &["doctor"],
        &["init"],
        &["init", "--json"],
        &["doctor", "--json"],
        &["check"],
        &["backup", "copy.db"],
        &["restore", "copy.db"],
        &["backup", &database.url],
        &["backup", "--move", "moved.db"],
        &["--profile", "hq", "seats", "list"],
    ];
    let mut all = String::new();
    for url in &urls {
        for command in commands {
            let output = deck.run(&[&["--db", url], command].concat());
            all += &String::from_utf8_lossy(&[output.stdout, output.stderr].concat());
        }
    }
    assert_says(&all, &format!("Created {shown}."));
    assert_says(&all, "createdb");
    assert!(!all.contains(&password), "{all}");
    let mut files: Vec<_> = deck.path("").read_dir().unwrap().map(|file| file.unwrap().file_name()).collect();
    files.sort();
    assert_eq!(files, [".config", "copy.db"], "a URL was taken for a file's name");
}

fn authority() -> CertifiedIssuer<'static, KeyPair> {
    let mut parameters = CertificateParams::default();
    parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap()
}

#[test]
fn sslmode_means_what_it_does_to_psql() {
    let ours = authority();
    let key = KeyPair::generate().unwrap();
    let certificate =
        CertificateParams::new(["localhost".to_owned()]).unwrap().signed_by(&key, &ours).unwrap();
    let mut cluster = Cluster::new();
    cluster.write("server.crt", &certificate.pem());
    cluster.write("server.key", &key.serialize_pem());
    cluster.write("postgresql.auto.conf", "ssl = on\nfsync = off");
    cluster.write("pg_hba.conf", "host postgres all 127.0.0.1/32 trust\nhostssl all all 127.0.0.1/32 trust");
    cluster.start();
    let database = TestDatabase::on(&cluster.url());
    let deck = Deck::on_sqlite();
    deck.write("ours.pem", ours.pem());
    deck.write("other.pem", authority().pem());

    for (host, parameters, refusal) in [
        ("127.0.0.1", "", None),
        ("127.0.0.1", "sslmode=disable", Some("no encryption")),
        ("127.0.0.1", "sslmode=require", None),
        ("127.0.0.1", "sslmode=require&sslrootcert=other.pem", Some("TLS failed")),
        ("127.0.0.1", "sslmode=verify-ca", Some("needs sslrootcert")),
        ("127.0.0.1", "sslmode=verify-ca&sslrootcert=ours.pem", None),
        ("127.0.0.1", "sslmode=verify-ca&sslrootcert=other.pem", Some("TLS failed")),
        ("127.0.0.1", "sslmode=verify-full&sslrootcert=ours.pem", Some("not valid for name")),
        ("localhost", "sslmode=verify-full&sslrootcert=ours.pem", None),
        ("localhost", "sslmode=verify-full", Some("TLS")),
    ] {
        let url = format!("{}?{parameters}", database.url.replace("127.0.0.1", host));
        let command = ["--db", &url, "users", "list"];
        match refusal {
            Some(words) => assert_says(&deck.refused(&command), words),
            None => drop(deck.ok(&command)),
        }
    }

    let mut without_tls = Deck::on(Some(empty_database()));
    without_tls.set_env("PGSSLMODE", "require");
    assert_says(&without_tls.refused(&["users", "list"]), "server does not support TLS");
}

#[test]
fn replicas_that_start_together_make_one_tenant() {
    let deck = Deck::on(Some(empty_database()));
    let url = deck.postgres_url().unwrap();
    let start = || {
        let mut own = Deck::on_sqlite();
        own.set_env("SEATDECK_DB", url);
        (Server::start(&own), own)
    };
    let replicas =
        std::thread::scope(|scope| [(); 6].map(|()| scope.spawn(start)).map(|thread| thread.join().unwrap()));
    let token = deck.user_with_token("root", "superadmin");
    for (server, _) in &replicas {
        server.anonymous().get("/readyz").ok();
        server.client(&token).get("/api/users").ok();
        assert_eq!(server.log(), "");
    }
    deck.ok(&["doctor"]);
}

#[test]
fn another_programs_tables_and_a_newer_schema_are_refused() {
    let deck = Deck::on(Some(empty_database()));
    assert_says(&deck.refused(&["doctor"]), "is empty");
    deck.run_sql("CREATE TABLE orders (id int)").unwrap();
    assert_says(&deck.refused(&["init"]), "another program's");
    assert_eq!(deck.number("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"), 1);

    let deck = sandbox();
    let running = Server::start(&deck);
    deck.run_sql("UPDATE seatdeck SET version = 99").unwrap();
    assert_says(&deck.refused(&["users", "list"]), "a newer seatdeck");
    running.anonymous().get("/readyz").expect(503);
}

#[test]
fn an_owner_who_is_no_superuser_can_do_everything() {
    let database = empty_database();
    let mut url = Url::parse(&database.url).unwrap();
    let name = url.path()[1..].to_owned();
    let grant = format!("CREATE ROLE {name} LOGIN PASSWORD 'pass'; ALTER DATABASE {name} OWNER TO {name}");
    run_sql(&database.url, &grant).unwrap();
    url.set_username(&name).unwrap();
    url.set_password(Some("pass")).unwrap();
    let mut deck = Deck::on_sqlite();
    deck.set_env("SEATDECK_DB", url.as_str());
    for command in
        ["init", "backup new.db", "restore new.db", "users add ann", "usage record ann 1", "tick", "doctor"]
    {
        deck.ok(&command.split(' ').collect::<Vec<_>>());
    }
}
