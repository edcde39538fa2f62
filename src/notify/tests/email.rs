use super::smtp::{Mail, Reply, Security, Smtp};
use super::*;

fn open(server: &Smtp, security: &str, more: &str) -> Channel {
    let password = file("hunter2\n");
    channel(&format!(
        "kind='email'\nhost='127.0.0.1'\nport={}\nsecurity='{security}'\nfrom='Seats <seats@example.com>'\n\
         username='robot'\npassword_file={:?}\n{more}",
        server.port(),
        password.path(),
    ))
}

fn trusting(server: &Smtp) -> String {
    format!("ca_file={:?}", server.ca_file())
}

async fn mailed(message: &Message) -> Mail {
    let server = Smtp::start(Security::None);
    open(&server, "none", "").send(message).await.unwrap();
    let [mail] = server.accepted().try_into().unwrap();
    mail
}

#[tokio::test]
async fn mail_goes_encrypted_to_each_recipient_once() {
    for (security, word) in [(Security::StartTls, "starttls"), (Security::Tls, "tls")] {
        let server = Smtp::start(security);
        let more = format!("{}\nto=['OPS@example.com', 'cfo@example.com']", trusting(&server));
        open(&server, word, &more).send(&raised("ana")).await.unwrap();
        let [mail] = server.accepted().try_into().unwrap();
        assert!(mail.is_encrypted);
        assert_eq!((mail.login.as_deref(), mail.from.as_str()), (Some("robot:hunter2"), "seats@example.com"));
        assert_eq!(mail.to, ["ops@example.com", "cfo@example.com"]);
        assert_eq!(mail.header("Subject").unwrap(), "[Acme] WARNING: ana is blocked");
        assert!(mail.body().contains("Subject: ana\nRaised: 2025-05-06T08:00:00Z\n"), "{}", mail.body());
    }
}

#[tokio::test]
async fn nothing_is_sent_without_the_promised_encryption() {
    let plain = Smtp::start(Security::None);
    let stranger = Smtp::start(Security::StartTls);
    for (server, expected) in [(&plain, "STARTTLS"), (&stranger, "certificate")] {
        let failure = open(server, "starttls", &trusting(&plain)).send(&raised("ana")).await.unwrap_err();
        assert!(failure.cause.contains(expected), "{failure}");
        assert!(server.accepted().is_empty());
    }
}

#[tokio::test]
async fn a_name_cannot_add_a_header_or_an_encoded_word() {
    let mut message = raised("x\r\nBcc: spy@example.com\r\n.\r\n=?utf-8?q?a?=");
    message.tenant = "A\nX-Spy: 1".into();
    let mail = mailed(&message).await;
    let subject = "[A X-Spy: 1] WARNING: x  Bcc: spy@example.com  .  = ?utf-8?q?a?= is blocked";
    assert_eq!(mail.header("Subject").unwrap(), subject);
    assert_eq!((mail.header("Bcc"), mail.header("X-Spy")), (None, None));
    assert_eq!(mail.to, ["ops@example.com"]);
}

#[tokio::test]
async fn any_script_survives_a_seven_bit_server() {
    let mail = mailed(&raised("李 Zoë")).await;
    assert!(mail.data.is_ascii());
    assert!(mail.body().starts_with("[Acme] WARNING: 李 Zoë is blocked\n"));
}

#[tokio::test]
async fn five_thousand_alerts_make_one_mail() {
    let mail = mailed(&message(Event::Resolved, crowd(5000))).await;
    assert_eq!(mail.header("Subject").unwrap(), "[Acme] RESOLVED: 5,000 seat budget alerts");
    let end = "- user9 is blocked\nand 4,990 more: see \"seatdeck alerts list --all\"";
    assert!(mail.body().trim_end().ends_with(end), "{}", mail.body());
    assert!(mailed(&message(Event::Raised, crowd(10))).await.body().trim_end().ends_with("user9 is blocked"));
}

#[tokio::test]
async fn with_nobody_to_mail_the_failure_says_what_to_set() {
    let server = Smtp::start(Security::None);
    let message = Message { recipients: vec![], ..raised("ana") };
    let failure = open(&server, "none", "").send(&message).await.unwrap_err();
    assert!(failure.cause.contains("seatdeck alerts settings --recipients"), "{failure}");
}

#[tokio::test]
async fn a_dead_address_keeps_the_alert_from_nobody_else() {
    let server = Smtp::start(Security::None);
    server.reply(Reply::Refuse("RCPT TO:<ops@".into(), "550 no such user".into()));
    let channel = open(&server, "none", "to=['cfo@example.com']");
    channel.send(&raised("ana")).await.unwrap();
    let [mail] = server.accepted().try_into().unwrap();
    assert_eq!(mail.to, ["cfo@example.com"]);

    let test = channel.send(&message(Event::Test, vec![])).await.unwrap_err();
    let alone = open(&server, "none", "").send(&raised("ana")).await.unwrap_err();
    for failure in [test, alone] {
        assert_eq!(failure.cause, "cannot mail ops@example.com: permanent error (550): no such user");
    }
}

#[tokio::test]
async fn failures_hold_no_password_and_the_channel_recovers() {
    let server = Smtp::start(Security::None);
    let channel = open(&server, "none", "");
    for (reply, expected) in [
        (Reply::Down, "127.0.0.1"),
        (Reply::Refuse("AUTH".into(), "535 hunter2 is wrong\x1b[2J".into()), "*** is wrong\u{fffd}[2J"),
        (Reply::Refuse("RCPT".into(), "451 try later".into()), "try later"),
    ] {
        server.reply(reply);
        let failure = channel.send(&raised("ana")).await.unwrap_err();
        assert!(failure.cause.contains(expected), "{failure}");
    }
    server.reply(Reply::Accept);
    channel.send(&raised("ana")).await.unwrap();
    assert_eq!(server.accepted().len(), 1);
}

#[tokio::test]
async fn a_server_that_never_greets_is_given_up_on() {
    let server = Smtp::start(Security::None);
    server.reply(Reply::Stall);
    let failure = open(&server, "none", "timeout_seconds=1").send(&raised("ana")).await.unwrap_err();
    assert!(failure.cause.ends_with("no answer in time"), "{failure}");
}

#[tokio::test]
async fn the_greeting_gives_a_host_name_which_can_be_set() {
    let server = Smtp::start(Security::None);
    server.reply(Reply::Refuse("EHLO [".into(), "421 4.7.0 closing connection (EHLO)".into()));
    open(&server, "none", "").send(&raised("ana")).await.unwrap();
    open(&server, "none", "helo_name='Seats.Example.org'").send(&raised("ana")).await.unwrap();
    let [by_default, named] = server.accepted().try_into().unwrap();
    assert!(by_default.helo_name.contains('.'), "{}", by_default.helo_name);
    assert_eq!(named.helo_name, "seats.example.org");

    for name in ["", "127.0.0.1", "[::1]", "two words", "a..b", "a.example\\r\\nRSET"] {
        let table =
            format!("kind='email'\nhost='smtp.example.com'\nfrom='a@example.com'\nhelo_name=\"{name}\"");
        let error = config(&table).validate().unwrap_err();
        assert!(error.message.starts_with("helo_name:"), "{name}: {error}");
    }
}

#[test]
fn a_machine_with_no_full_name_greets_as_the_senders_domain() {
    let sender = "seats@example.com".parse().unwrap();
    for (machine, greeting) in [
        ("ops1.example.net", "ops1.example.net"),
        ("3f2a9c1b77de", "example.com"),
        ("localhost", "example.com"),
        ("localhost.localdomain", "example.com"),
        ("10.0.0.7", "example.com"),
    ] {
        assert_eq!(crate::notify::email::default_helo_name(machine, &sender), greeting);
    }
}
