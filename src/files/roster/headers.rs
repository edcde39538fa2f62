//! Finds which column of a roster holds which field.

use crate::domain::Email;
use crate::files::cell::Record;
use crate::files::columns::{can_be_header, key};

/// What a roster must have, for the message that refuses one.
pub const WANTED: &str = "a username or email column";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Username,
    /// A username in some files, and a full name in others.
    User,
    /// Often a directory's opaque id, so it is the username only if nothing else can be.
    UserId,
    Email,
    Name,
    FirstName,
    LastName,
    Team,
    OrgUnit,
    Plan,
    Status,
    Enabled,
    Active,
    Disabled,
    Deleted,
    DeletedAt,
    /// The kind of account, such as member or guest.
    Kind,
    Role,
    IsGuest,
    IsBot,
    /// The vendor's own kind of seat, which is none of our plans.
    VendorSeat,
    /// Microsoft's list of someone's addresses.
    ProxyAddresses,
    /// Neither of these two is read. They tell what `Active` and `Status` mean.
    Activity,
    BillingActive,
}

/// Each field's headers as `columns::key` gives them, the most telling first. `Licenses` is not a plan:
/// Microsoft lists its own products there.
#[rustfmt::skip]
const SPELLINGS: [(Field, &[&str]); 24] = [
    (Field::Username, &["username", "usernames", "userprincipalname", "upn", "login", "oktausername",
        "loginname", "githublogin", "githubusername", "assigneelogin", "loginid", "userlogin", "signinname", "samaccountname", "benutzername",
        "benutzerprinzipalname", "nomdutilisateur", "identifiant", "nombredeusuario", "gebruikersnaam"]),
    (Field::User, &["user", "users", "benutzer", "utilisateur", "usuario"]),
    (Field::UserId, &["userid", "uid", "account", "accountname"]),
    (Field::Email, &["email", "emailaddress", "primaryemail", "primaryemailaddress", "workemail",
        "workemailaddress", "mail", "useremail", "emails", "emailaddresses", "emailid", "mailaddress",
        "businessemail", "companyemail", "employeeemail", "primarysmtpaddress", "emailadresse",
        "mailadresse", "adresseemail", "adressemail", "courriel", "correo", "correoelectronico",
        "emailadres", "epost", "メールアドレス", "邮箱"]),
    (Field::Name, &["fullname", "displayname", "userfullname", "name", "names", "employeename", "employee",
        "person", "member", "anzeigename", "nomcomplet", "nom", "nombrecompleto", "nombre", "nome", "naam",
        "氏名", "姓名"]),
    (Field::FirstName, &["firstname", "givenname", "first", "forename", "vorname", "prenom", "voornaam"]),
    (Field::LastName, &["lastname", "surname", "familyname", "last", "nachname", "nomdefamille", "apellido",
        "apellidos", "achternaam"]),
    (Field::Team, &["team", "teamname", "department", "departments", "dept", "group", "abteilung", "equipe", "departement",
        "equipo", "departamento", "afdeling"]),
    (Field::OrgUnit, &["orgunitpath", "orgunit"]),
    (Field::Plan, &["plan", "planname", "planslug", "planid", "aiplan", "seatplan", "seattype", "tier",
        "tarif"]),
    (Field::Status, &["accountstatus", "oktauserstatus", "userstatus", "memberstatus", "status",
        "employmentstatus"]),
    (Field::Enabled, &["accountenabled", "enabled", "isenabled", "signinallowed"]),
    (Field::Active, &["active", "isactive"]),
    (Field::Disabled, &["blockcredential", "blockcredentials", "blocksignin", "signinblocked", "suspended",
        "issuspended", "disabled", "isdisabled", "accountdisabled", "deactivated"]),
    (Field::Deleted, &["isdeleted", "deleted", "archived"]),
    (Field::DeletedAt, &["softdeletiontimestamp", "softdeletiontime", "deleteddatetime", "deletiontimestamp",
        "deletiontime", "deleteddate", "deletedat", "deactivatedat"]),
    (Field::Kind, &["usertype", "accounttype", "membertype", "type"]),
    (Field::Role, &["userrole", "role"]),
    (Field::IsGuest, &["isguest", "guest", "isrestricted"]),
    (Field::IsBot, &["isbot", "bot"]),
    (Field::VendorSeat, &["seattier", "seat"]),
    (Field::ProxyAddresses, &["proxyaddresses"]),
    (Field::Activity, &["messages", "lastdayactive", "firstdayactiveinperiod", "lastdayactiveinperiod",
        "periodstart", "cadence"]),
    (Field::BillingActive, &["billingactive"]),
];

/// The field that a header names, and the rank of that spelling among the field's.
pub fn field_named(header: &str) -> Option<(Field, usize)> {
    // Brackets hold remarks, as in `Email [Required]`, and Okta puts a path in front.
    let header = header.split(['[', '(', '（']).find(|part| !part.is_empty()).unwrap_or(header);
    let header = ["user.", "profile."].iter().find_map(|path| header.strip_prefix(path)).unwrap_or(header);
    let key = key(header);
    SPELLINGS.iter().find_map(|(field, spellings)| {
        let rank = spellings.iter().position(|spelling| *spelling == key)?;
        Some((*field, rank))
    })
}

/// Each field's column.
#[derive(Debug, Clone, Copy, Default)]
pub struct Columns([Option<usize>; SPELLINGS.len()]);

impl Columns {
    pub fn of(header: &Record) -> Self {
        let mut columns = Self::default();
        let mut best_ranks = [usize::MAX; SPELLINGS.len()];
        for (column, cell) in header.cells().enumerate() {
            if can_be_header(cell)
                && let Some((field, rank)) = field_named(cell)
                && rank < best_ranks[field as usize]
            {
                best_ranks[field as usize] = rank;
                columns.set(field, Some(column));
            }
        }
        columns
    }

    pub fn position(&self, field: Field) -> Option<usize> {
        self.0[field as usize]
    }

    pub fn set(&mut self, field: Field, column: Option<usize>) {
        self.0[field as usize] = column;
    }

    pub fn has(&self, field: Field) -> bool {
        self.position(field).is_some()
    }

    pub fn has_any(&self, fields: &[Field]) -> bool {
        fields.iter().any(|field| self.has(*field))
    }

    /// Whether some field is read from this column.
    pub fn reads(&self, column: usize) -> bool {
        self.0.contains(&Some(column))
    }

    /// A field's cell in a row, which is empty if there is no such column.
    pub fn cell<'a>(&self, row: &'a Record, field: Field) -> &'a str {
        self.position(field).map_or("", |column| row.get(column))
    }
}

/// How many fields a row would name if it were the header.
pub fn score(row: &Record) -> usize {
    use Field::{Email, FirstName, LastName, Name, User, UserId, Username};
    let columns = Columns::of(row);
    // The fields after these are named by words that are also values, such as `Guest` and `Deleted`.
    let named = columns.0[..=Field::Disabled as usize].iter().flatten().count();
    // `Active` or `Sales team` alone is a value or a title.
    let names_people = columns.has_any(&[Username, User, UserId, Email, Name, FirstName, LastName]);
    if (names_people || named > 1) && !row.cells().any(is_address) { named } else { 0 }
}

pub fn is_address(cell: &str) -> bool {
    cell.contains('@') && cell.parse::<Email>().is_ok()
}
