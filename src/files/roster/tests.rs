use proptest::prelude::*;

use super::*;
use crate::domain::directory::RosterRow;
use crate::domain::{Email, text};
use crate::files::BadRow;
use crate::files::testing::{saved, seeded, utf16, windows_1252, workbook};

fn read(bytes: impl AsRef<[u8]>) -> Roster {
    read_roster(saved(bytes).path()).unwrap()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    let file = saved(bytes);
    let message = read_roster(file.path()).unwrap_err().message;
    assert!(message.starts_with(&format!("{}: ", file.path().display())), "{message}");
    message
}

/// Each person as `username|name|email|team|plan`, from a file with no bad row.
fn people(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let roster = read(bytes);
    assert_eq!(roster.bad, []);
    let shown = |row: &RosterRow| {
        let email = row.email.as_ref().map(Email::as_str);
        let details = [row.display_name.as_deref(), email, row.team.as_deref(), row.plan.as_deref()];
        format!("{}|{}", row.username, details.map(Option::unwrap_or_default).join("|"))
    };
    roster.rows.iter().map(shown).collect()
}

fn usernames(roster: &Roster) -> Vec<&str> {
    roster.rows.iter().map(|row| row.username.as_str()).collect()
}

const PLAIN: &str = "Email,Name,Team,Plan\nnoe@x.test,Noé Brûlé,Legal,max\nkim@x.test,\"Kim, Bo\",R&D,\n";
const PEOPLE: [&str; 2] = ["noe@x.test|Noé Brûlé|noe@x.test|Legal|max", "kim@x.test|Kim, Bo|kim@x.test|R&D|"];

#[test]
fn teams_that_only_look_alike_are_pointed_out_once() {
    let roster = read("user,team\na,Legal\nb,LEGAL\nc,Legal.\nd,Legal.\ne,ｌｅｇａｌ\nf,Sales\n");
    let note = |team, line| {
        format!("The team \"{team}\" (line {line}) looks like \"Legal\", but is kept as another team.")
    };
    assert_eq!(roster.notes, [note("Legal.", 4), note("ｌｅｇａｌ", 6)]);
}

#[test]
fn every_encoding_separator_and_line_end_gives_the_same_people() {
    for separator in [",", ";", "\t", "|", ", "] {
        for end in ["\n", "\r\n", "\r"] {
            let text = PLAIN.replace(", ", "~").replace(',', separator).replace('~', ", ").replace('\n', end);
            let marked = format!("\u{feff}{text}");
            let wide = [utf16(&text, true), utf16(&text, false), utf16(&marked, true)];
            for bytes in wide.into_iter().chain([windows_1252(&text), marked.into_bytes()]) {
                assert_eq!(people(bytes), PEOPLE, "{text:?}");
            }
        }
    }
    assert!(read(windows_1252(PLAIN)).notes[0].contains("Windows-1252"));
    assert_eq!(read(PLAIN).notes, [""; 0]);
}

#[test]
fn what_surrounds_the_table_never_becomes_a_user() {
    for text in [
        format!("Users,,,\n,,,\nExported by,it@x.test\n{PLAIN},,,\n   \nTotal,2,,\n"),
        format!("# from HR\n```csv\n{PLAIN}```\n"),
        format!("sep=,\n{PLAIN}2 users\nGenerated on 2026-01-05\n"),
        format!("Name,Details\n{PLAIN}"),
        PLAIN.replace("\nkim", "\nEMAIL,name,Team,Plan\nkim"),
        PLAIN.replace('\n', ",\n"),
        PLAIN.replace("Noé ", "\u{a0} Noe\u{301}\u{a0}").replace("Legal", "Legal\0\u{200e}"),
        "sep=:\nPLAN:Dept.:Full_Name:E-Mail\nmax:Legal:Noé Brûlé:noe@x.test\n:R&D:Kim, Bo:kim@x.test".into(),
        "Email,Name,Team,Plan\nnoe@x.test,Noé Brûlé,Legal,max\nTeam,Name,Mail\nR&D,\"Kim, Bo\",kim@x.test"
            .into(),
    ] {
        assert_eq!(people(&text), PEOPLE, "{text}");
    }
}

#[test]
fn microsoft_exports_skip_blocked_accounts_and_name_no_plan() {
    let admin_centre = "Block credential,Department,Display name,Licenses,State,User principal name\n\
        False,Legal,Ada Oke,Microsoft 365 E3,WA,ada@x.test\nTrue,Legal,Bo Kim,Unlicensed,WA,bo@x.test\n";
    let entra = "userPrincipalName,displayName,surname,mail,givenName,id,department,accountEnabled\n\
        ada@x.test,Ada Oke,Oke,,Ada,7f3,Legal,True\nbo@x.test,Bo Kim,Kim,,Bo,9c1,Legal,False\n";
    let template = "version:v1.0\nName [displayName] Required,User name [userPrincipalName] Required,\
        Block sign in (Yes/No) [accountEnabled] Required,Department [department]\n\
        Ada Oke,ada@x.test,No,Legal\nBo Kim,bo@x.test,Yes,Legal\n";
    for text in [admin_centre, entra, template] {
        assert_eq!(people(text), ["ada@x.test|Ada Oke|ada@x.test|Legal|"], "{text}");
    }
    assert_eq!(read(entra).notes, ["Skipped 1 disabled account (line 3)."]);
    assert_eq!(people("userPrincipalName\nbo_y.test#EXT#@x.test"), [""; 0]);
}

#[test]
fn google_exports_take_the_team_from_the_department_or_org_unit() {
    let text = "First Name [Required],Last Name [Required],Email Address [Required],Org Unit Path [Required],\
        New Primary Email [UPLOAD ONLY],Status [READ ONLY],Recovery Email,Department,New Status [UPLOAD ONLY]\n\
        Ada,Oke,ada@x.test,/EU/Legal,,Active,home@y.test,,\nBo,Kim,bo@x.test,/,,Suspended,,,\n\
        Cy,Roy,cy@x.test,/EU,,Active,,Ops,\nDi,Fox,di@x.test,/,,Active,,,\n";
    let wanted = [
        "ada@x.test|Ada Oke|ada@x.test|Legal|",
        "cy@x.test|Cy Roy|cy@x.test|Ops|",
        "di@x.test|Di Fox|di@x.test||",
    ];
    assert_eq!(people(text), wanted);
}

#[test]
fn okta_exports_use_the_login_and_not_the_opaque_id() {
    for header in [
        "User Id,Okta username,User fullname,Primary Email,Okta user status",
        "id,login,displayName,email,status",
        "user.id,user.login,user.displayName,user.email,user.status",
        "User Id,Login,User,Email,Status",
    ] {
        let text = format!(
            "{header}\n00u1,ada,Ada Oke,a@x.test,LOCKED_OUT\n00u2,bo,Bo Kim,b@x.test,DEPROVISIONED\n"
        );
        assert_eq!(people(&text), ["ada|Ada Oke|a@x.test||"], "{header}");
    }
}

#[test]
fn guests_bots_deleted_accounts_and_people_with_no_seat_are_skipped_and_counted() {
    for (header, person, other, noun) in [
        ("User principal name", "ada@x.test", "bo_y.test#ext#@x.test", "guest"),
        ("mail,userType", "ada@x.test,Member", "bo@y.test,Guest", "guest"),
        ("email,status", "ada@x.test,Primary Owner", "bo@x.test,Multi-Channel Guest", "guest"),
        ("email,role", "ada@x.test,Guest Relations", "bo@x.test,guest", "guest"),
        ("email,status", "ada@x.test,Admin", "bo@x.test,Bot", "bot"),
        ("email,is_bot", "ada@x.test,0", "bo@x.test,1", "bot"),
        ("Login,Organization", "ada@x.test,org", "builds[bot],org", "bot"),
        ("Email,Seat Tier", "ada@x.test,Premium", "bo@x.test,Unassigned", "seatless account"),
        ("email,Soft deletion time stamp", "ada@x.test,", "bo@x.test,2026-01-05 10:00Z", "disabled account"),
        ("email,status", "ada@x.test,Active", "bo@x.test,Suspended by admin", "disabled account"),
        ("email,is_active", "ada@x.test,1", "bo@x.test,0", "disabled account"),
        (
            "email,user_status,is_active,messages",
            "ada@x.test,enabled,0,0",
            "bo@x.test,deleted,1,4",
            "disabled account",
        ),
        (
            "email,status,billing-active",
            "ada@x.test,Inactive,0",
            "bo@x.test,Deactivated,0",
            "disabled account",
        ),
    ] {
        let roster = read(format!("{header}\n{person}\n{other}\n"));
        assert_eq!(usernames(&roster), ["ada@x.test"], "{header}");
        assert_eq!(roster.notes, [format!("Skipped 1 {noun} (line 3).")], "{header}");
        assert_eq!(roster.disabled.len(), usize::from(noun == "disabled account"), "{header}");
    }
}

#[test]
fn a_list_of_departments_gives_its_first_and_a_primary_proxy_address_the_email() {
    for (cell, team) in [
        (r#""[""R\u00e9seau"", ""ops""]""#, "Réseau"),
        (r#""['legal', 'ops']""#, "legal"),
        ("[]", ""),
        ("[Ops]", "[Ops]"),
    ] {
        assert_eq!(people(format!("username,department\nada,{cell}")), [format!("ada|||{team}|")]);
    }
    let microsoft = "User principal name,Proxy addresses\naoke@x.test,smtp:old@x.test+SMTP:ada@x.test";
    assert_eq!(people(microsoft), ["aoke@x.test||ada@x.test||"]);
}

#[test]
fn only_a_short_last_row_with_no_line_break_looks_cut_off() {
    for (last_row, line) in [("bo@x.te", Some(3)), ("bo@x.test,Ops", None), ("bo@x.test\n", None)] {
        let roster = read(format!("email,team\nada@x.test,Ops\n{last_row}"));
        assert_eq!(roster.cut_off.map(|row| row.line), line, "{last_row:?}");
    }
}

#[test]
fn a_person_is_identified_by_the_best_column_there_is() {
    for (text, wanted) in [
        ("user,email\nada,a@x.test", "ada||a@x.test||"),
        ("user,email\nAda Oke,a@x.test", "a@x.test|Ada Oke|a@x.test||"),
        ("username,email\n,a@x.test", "a@x.test||a@x.test||"),
        ("user id,team\nada,Ops", "ada|||Ops|"),
        ("Name,Team\nAda Oke,Ops", "Ada Oke|Ada Oke||Ops|"),
        ("Name,Manager,Kontakt\nAda,m@x.test,a@x.test", "a@x.test|Ada|a@x.test||"),
        ("Prénom;Nom;Courriel\nAda;Oke;Ada <a@x.test>", "a@x.test|Ada Oke|a@x.test||"),
        ("username,name\nada,\"Bud\" Oke", "ada|\"Bud\" Oke|||"),
        ("username,fullname,displayname\nada,Ada Oke,Ada (away)", "ada|Ada Oke|||"),
        ("username,team,status\nuser,Team,blocked", "user|||Team|"),
    ] {
        assert_eq!(people(text), [wanted], "{text}");
    }
}

#[test]
fn bare_lists_give_their_people_and_no_heading() {
    for (text, wanted) in [
        ("ada\nbo\n\ncy", &["ada", "bo", "cy"][..]),
        ("ada", &["ada"]),
        ("ada\nbo\nusername\ncy", &["ada", "bo", "cy"]),
        ("Noé Brûlé\nKim, Bo\n\"Roy, Cy\"", &["Noé Brûlé", "Kim, Bo", "Roy, Cy"]),
        ("New starters, May\n\nAda Oke\nBo Kim\nTotal: 2", &["Ada Oke", "Bo Kim"]),
        ("Berlin office\nada\nbo", &["ada", "bo"]),
        ("Spring intake\nUsername\nada\nUsername\nbo", &["ada", "bo"]),
        ("To seat:\n- ada\n2. bo@x.test", &["ada", "bo@x.test"]),
        (
            "a@x.test; b@x.test, c@x.test\nd@x.test mailto:e@x.test",
            &["a@x.test", "b@x.test", "c@x.test", "d@x.test", "e@x.test"],
        ),
        ("Wer,Wo\na@x.test,Oslo\nb@x.test,Rome", &["a@x.test", "b@x.test"]),
    ] {
        let roster = read(text);
        assert_eq!((usernames(&roster), &roster.bad[..]), (wanted.to_vec(), &[][..]), "{text}");
    }
    let pasted = "\"Oke, Ada\" <a@x.test>; Kim, Bo <b@x.test>;\n<c@x.test>";
    assert_eq!(
        people(pasted),
        ["a@x.test|Oke, Ada|a@x.test||", "b@x.test|Kim, Bo|b@x.test||", "c@x.test||c@x.test||"]
    );
    let unsure = read("Osoite\na@x.test\nb@x.test\nc@x.test");
    assert_eq!((unsure.rows.len(), unsure.bad[0].line), (3, 1));
}

#[test]
fn a_bad_row_has_its_true_line_and_spares_the_rest() {
    let text = "Title\r\n\r\nemail,name,address\r\na@x.test,Ada,\"1 High St\r\nLeeds\"\r\nnope,Bo,\r\n\r\n,Cy,\r\n\
        d@x.test,Fox, Di,Oslo\r\ne@x.test,\x1b[31mEd,\r\nf@x.test,#REF!,\r\ng@x.test,\"Gil\r\nRao\",\r\n";
    let roster = read(text);
    assert_eq!(roster.rows.iter().map(|row| row.line).collect::<Vec<_>>(), [4, 12]);
    assert_eq!(roster.rows[1].display_name.as_deref(), Some("Gil Rao"));
    let wanted = [
        (6, "email: \"nope\" is not"),
        (8, "has no username"),
        (9, "has 4 cells"),
        (10, "name: must not hold control"),
        (11, "name: is the spreadsheet error"),
    ];
    assert_eq!(roster.bad.len(), wanted.len());
    for (bad, (line, cause)) in roster.bad.iter().zip(wanted) {
        assert!(bad.line == line && bad.cause.starts_with(cause), "{bad:?}");
    }
}

#[test]
fn a_repeated_person_is_one_row_unless_the_rows_disagree() {
    let roster = read("username,team,plan\nnoé,Ops,\nNOE\u{301},ops,max\nNoé,Legal,max\n");
    assert_eq!(usernames(&roster), ["noé"]);
    assert_eq!(roster.rows[0].plan.as_deref(), Some("max"));
    let cause = "Noé is also on line 2, where the team is \"Ops\", not \"Legal\"; keep one of the rows";
    assert_eq!(roster.bad, [BadRow::new(4, cause)]);
}

#[test]
fn an_unreadable_file_is_refused_whole() {
    for (text, cause) in [
        ("email,name\na@x.test,\"Ada\nb@x.test,Bo\n", "line 2: a quote is not closed"),
        ("email,name\na@x.test,\"Ada\nb@x.test,\"Kim, Bo\"\n", "line 2: a quote is not closed"),
        ("email,name\na@x.test,\"Ada\nb@x.test,Bo\nc@x.test,Cy\"\n", "line 2: a quote is not closed"),
        ("team,plan\nOps,max\n", "no usable column"),
        ("sku,price\nA1,3\nB2,4\n", "no usable column"),
        ("{\"name\": \"ada\"}\n", "no usable column"),
        ("\n \n", "is empty"),
        ("PK\x03\x04 and no more", "is not a workbook"),
    ] {
        let message = refusal(text);
        assert!(message.contains(cause), "{text}: {message}");
    }
    assert_eq!(read("email,name\n").rows, []);
}

#[test]
fn a_workbook_gives_the_visible_sheet_that_holds_people() {
    let table = "\n|Intake\n|Email|Name|Team|Plan\n|noe@x.test|Noé Brûlé|Legal|max\n|kim@x.test|Kim, Bo|R&D";
    let old = "Username|Email|Name|Team|Plan\nold|old@x.test";
    let mut book = workbook(&[("Cover", "Name\nQ3 intake"), ("Old", old), ("People", table)]);
    book.worksheet_from_index(1).unwrap().set_hidden(true);
    book.worksheet_from_index(0).unwrap().write(1_048_575, 16_383, "stray").unwrap();
    let bytes = book.save_to_buffer().unwrap();
    assert_eq!(people(&bytes), PEOPLE);
    let roster = read(&bytes);
    assert_eq!(roster.rows[0].line, 4);
    assert!(roster.notes.contains(&"Read the sheet \"People\", and not \"Cover\".".to_owned()));

    let mut list = workbook(&[("Notes", "Read this first"), ("List", "a@x.test\nb@x.test")]);
    assert_eq!(usernames(&read(list.save_to_buffer().unwrap())), ["a@x.test", "b@x.test"]);
    let mut numbered = workbook(&[("Staff", "Username")]);
    numbered.worksheet_from_index(0).unwrap().write(1, 0, 100_234).unwrap();
    assert_eq!(usernames(&read(numbered.save_to_buffer().unwrap())), ["100234"]);
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn any_text_is_read_or_refused_with_printable_words(
        header in "(email,name\n|user;team\n)?",
        body in "[a-bé李@<>\"',;#\\[( \t\r\n\x1b\u{202e}]{0,60}",
    ) {
        let words = match read_roster(saved(header + &body).path()) {
            Err(error) => error.message,
            Ok(roster) => {
                let names = usernames(&roster).concat();
                roster.bad.into_iter().map(|bad| bad.cause).chain(roster.notes).chain([names]).collect()
            }
        };
        prop_assert!(!words.contains(text::is_unsafe), "{words:?}");
    }
}
