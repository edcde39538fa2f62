use super::*;

const MAIL: &str = "kind='email'\nhost='127.0.0.1'\nfrom='a@example.com'";
const HOOK: &str = "kind='webhook'\nurl='http://127.0.0.1:1/s3cret'";

#[test]
fn unknown_keys_and_those_of_another_kind_are_refused() {
    for (table, expected) in [
        (format!("{HOOK}\ncolour='red'"), "unknown field `colour`"),
        (format!("{HOOK}\nhost='a'"), "host: kind \"webhook\" has no such setting"),
        (format!("{HOOK}\nrouting_key_env='A'"), "routing_key_env: kind \"webhook\""),
        (format!("{MAIL}\nurl_env='A'"), "url_env: kind \"email\""),
        ("kind='pagerduty'\nresolved=false".into(), "resolved: kind \"pagerduty\""),
        ("kind='pigeon'".into(), "not one of webhook, slack, pagerduty, email"),
    ] {
        let error = toml::from_str::<ChannelConfig>(&table).unwrap_err();
        assert!(error.message().contains(expected), "{table}: {error}");
    }
}

#[test]
fn a_wrong_setting_is_named_and_its_secret_is_not_repeated() {
    for (table, field) in [
        ("kind='webhook'".into(), "url"),
        ("kind='webhook'\nurl='ftp://example.com/s3cret'".into(), "url"),
        ("kind='slack'\nurl='http://example.com/s3cret'".into(), "url"),
        ("kind='slack'\nurl_env='https://example.com/s3cret'".into(), "url_env"),
        (format!("{HOOK}\nurl_env='A'"), "url"),
        (format!("{HOOK}\nname=' '"), "name"),
        (format!("{HOOK}\ntimeout_seconds=0"), "timeout_seconds"),
        ("kind='pagerduty'".into(), "routing_key_env"),
        ("kind='email'\nfrom='a@example.com'".into(), "host"),
        (MAIL.replace("127.0.0.1", "mail.example.com:25"), "host"),
        (MAIL.replace("127.0.0.1", "mail.example.com") + "\nsecurity='none'", "security"),
        (MAIL.replace("a@example.com", "nobody"), "from"),
        (format!("{MAIL}\nport=0"), "port"),
        (format!("{MAIL}\nto=['b@example.com', 'c@']"), "to"),
        (format!("{MAIL}\nusername='a'"), "password_env"),
        (format!("{MAIL}\npassword_env='A'"), "username"),
    ] {
        let error = config(&table).validate().unwrap_err().message;
        assert!(error.starts_with(&format!("{field}: ")) && !error.contains("s3cret"), "{table}: {error}");
    }
}

#[test]
fn secrets_are_read_when_a_channel_is_made_and_not_before() {
    let junk = file("s3cret");
    for (table, field) in [
        ("kind='slack'\nurl_env='SEATDECK_TEST_NEVER_SET'".into(), "url_env"),
        (format!("kind='slack'\nurl_file={:?}", junk.path()), "url_file"),
        (format!("{MAIL}\nca_file={:?}", junk.path()), "ca_file"),
    ] {
        config(&table).validate().unwrap();
        let error = Channel::new(&config(&table)).err().unwrap().message;
        assert!(error.starts_with(&format!("{field}: ")) && !error.contains("s3cret"), "{table}: {error}");
    }
}

#[test]
fn a_name_follows_the_destination_alone_and_hides_it() {
    let name = |table: &str| config(table).name();
    // printf 'http://127.0.0.1:1/s3cret\n\n\n\n\n\n' | sha256sum
    assert_eq!(name(HOOK), "webhook-cdbca3");
    assert_eq!(name(&format!("{HOOK}\ntimeout_seconds=3\nresolved=true")), name(HOOK));
    assert_ne!(name(&HOOK.replace("s3cret", "other")), name(HOOK));
    assert_ne!(name(&format!("{MAIL}\nto=['b@example.com']")), name(MAIL));
    assert_eq!(name(&format!("{HOOK}\nname='on call'")), "on call");
    assert!(!format!("{:?}", config(HOOK)).contains("s3cret"));
}

#[test]
fn resolutions_are_sent_on_request() {
    assert!(!channel(HOOK).wants_resolutions());
    assert!(channel(&format!("{MAIL}\nresolved=true")).wants_resolutions());
}

#[test]
fn the_port_follows_the_security() {
    let port = |more| config(&format!("{MAIL}\n{more}")).settings().port();
    assert_eq!(["", "security='tls'", "security='none'", "port=2525"].map(port), [587, 465, 25, 2525]);
}
