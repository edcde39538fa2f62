//! The attributes of users and groups. Parsing, patching and `/Schemas` are all driven by these tables.

use crate::domain::text::word_enum;

pub const USER_URN: &str = "urn:ietf:params:scim:schemas:core:2.0:User";
pub const GROUP_URN: &str = "urn:ietf:params:scim:schemas:core:2.0:Group";
pub const ENTERPRISE_URN: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

/// Attributes of the standard's user that are accepted and thrown away.
const DISCARDED: [&str; 6] = ["password", "roles", "entitlements", "ims", "photos", "x509Certificates"];

word_enum! {
    ResourceType {
        User = "User",
        Group = "Group",
    }
}

word_enum! {
    Mutability {
        ReadWrite = "readWrite",
        ReadOnly = "readOnly",
        Immutable = "immutable",
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum AttributeType {
    Text,
    Boolean,
    DateTime,
    /// The address of a resource of this type.
    Reference(&'static str),
    Complex(&'static [Attribute]),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Attribute {
    pub name: &'static str,
    pub description: &'static str,
    pub kind: AttributeType,
    pub mutability: Mutability,
    pub is_list: bool,
    /// Each resource has one such attribute, its name, which is also unique.
    pub is_required: bool,
    pub is_case_exact: bool,
}

impl Attribute {
    const fn new(name: &'static str, description: &'static str, kind: AttributeType) -> Self {
        let mutability = Mutability::ReadWrite;
        Self { name, description, kind, mutability, is_list: false, is_required: false, is_case_exact: false }
    }

    const fn list(self) -> Self {
        Self { is_list: true, ..self }
    }

    const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    const fn case_exact(self) -> Self {
        Self { is_case_exact: true, ..self }
    }

    const fn read_only(self) -> Self {
        Self { mutability: Mutability::ReadOnly, ..self }
    }

    const fn immutable(self) -> Self {
        Self { mutability: Mutability::Immutable, ..self }
    }

    pub fn is_read_only(&self) -> bool {
        self.mutability == Mutability::ReadOnly
    }

    pub fn sub_attributes(&self) -> &'static [Self] {
        match self.kind {
            AttributeType::Complex(sub_attributes) => sub_attributes,
            _ => &[],
        }
    }

    pub fn sub_attribute(&self, name: &str) -> Option<&'static Self> {
        named(self.sub_attributes(), name)
    }
}

fn named(attributes: &'static [Attribute], name: &str) -> Option<&'static Attribute> {
    attributes.iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name))
}

pub fn is_discarded(name: &str) -> bool {
    DISCARDED.iter().any(|discarded| discarded.eq_ignore_ascii_case(name))
}

impl ResourceType {
    pub fn endpoint(self) -> &'static str {
        match self {
            Self::User => "/Users",
            Self::Group => "/Groups",
        }
    }

    pub fn urn(self) -> &'static str {
        match self {
            Self::User => USER_URN,
            Self::Group => GROUP_URN,
        }
    }

    /// Those of its core schema.
    pub fn attributes(self) -> &'static [Attribute] {
        match self {
            Self::User => USER,
            Self::Group => GROUP,
        }
    }

    /// Its extension, as the complex attribute that it is in JSON.
    pub fn extension(self) -> Option<&'static Attribute> {
        (self == Self::User).then_some(&ENTERPRISE)
    }

    /// Finds a key of the resource's JSON, whatever its case.
    pub fn attribute(self, name: &str) -> Option<&'static Attribute> {
        let extension = self.extension().filter(|extension| extension.name.eq_ignore_ascii_case(name));
        named(COMMON, name).or_else(|| named(self.attributes(), name)).or(extension)
    }
}

const fn text(name: &'static str, description: &'static str) -> Attribute {
    Attribute::new(name, description, AttributeType::Text)
}

const fn boolean(name: &'static str, description: &'static str) -> Attribute {
    Attribute::new(name, description, AttributeType::Boolean)
}

const fn complex(name: &'static str, description: &'static str, parts: &'static [Attribute]) -> Attribute {
    Attribute::new(name, description, AttributeType::Complex(parts))
}

const fn reference(resource: &'static str) -> Attribute {
    Attribute::new("$ref", "Its URL", AttributeType::Reference(resource)).case_exact()
}

const COMMON: &[Attribute] = &[
    text("id", "Never changes").case_exact().read_only(),
    text("externalId", "The provider's own id").case_exact(),
    complex("meta", "What the server says of it", META).read_only(),
];

const META: &[Attribute] = &[
    text("resourceType", "User or Group"),
    Attribute::new("created", "When it was first provisioned", AttributeType::DateTime),
    Attribute::new("lastModified", "When the provider last changed it", AttributeType::DateTime),
    text("location", "Its URL").case_exact(),
];

const USER: &[Attribute] = &[
    text("userName", "The username. Changing it keeps the seat and the history").required(),
    complex("name", "The display name, if there is no displayName", NAME),
    text("displayName", "The display name"),
    text("nickName", "An informal name"),
    Attribute::new("profileUrl", "A page about them", AttributeType::Reference("external")),
    text("title", "Their job"),
    text("userType", "Such as employee or contractor"),
    text("preferredLanguage", "A language tag"),
    text("locale", "A language tag, for dates and numbers"),
    text("timezone", "An IANA time zone"),
    boolean("active", "False frees their seat and revokes their tokens"),
    complex("emails", "Spend is matched by the primary one", LABELLED).list(),
    complex("phoneNumbers", "Telephone numbers", LABELLED).list(),
    complex("addresses", "Postal addresses", ADDRESS).list(),
    complex("groups", "The groups that they are in", MEMBERSHIP).list().read_only(),
];

const NAME: &[Attribute] = &[
    text("formatted", "The whole name"),
    text("familyName", "The family name"),
    text("givenName", "The given name"),
    text("middleName", "Any middle names"),
    text("honorificPrefix", "Such as Dr"),
    text("honorificSuffix", "Such as Jr"),
];

const LABELLED: &[Attribute] = &[
    text("value", "The address or number"),
    text("display", "How it is shown"),
    text("type", "Such as work or home"),
    boolean("primary", "Whether it is the main one"),
];

const ADDRESS: &[Attribute] = &[
    text("formatted", "The whole address"),
    text("streetAddress", "The street"),
    text("locality", "The town"),
    text("region", "The state or region"),
    text("postalCode", "The postal code"),
    text("country", "The country"),
    text("type", "Such as work or home"),
    boolean("primary", "Whether it is the main one"),
];

const MEMBERSHIP: &[Attribute] = &[
    text("value", "The group's id").case_exact().read_only(),
    reference("Group").read_only(),
    text("display", "The group's name").read_only(),
];

static ENTERPRISE: Attribute = complex(ENTERPRISE_URN, "A user's place in the company", EMPLOYMENT);

const EMPLOYMENT: &[Attribute] = &[
    text("employeeNumber", "The company's number for them"),
    text("costCenter", "Their cost center"),
    text("organization", "Their organization"),
    text("division", "Their division"),
    text("department", "Their team, which is added if it is new"),
    complex("manager", "Whom they report to", MANAGER),
];

const MANAGER: &[Attribute] = &[
    text("value", "The manager's id").case_exact(),
    reference("User"),
    text("displayName", "The manager's name"),
];

const GROUP: &[Attribute] = &[
    text("displayName", "The name by which the catalog gives its members a plan").required(),
    complex("members", "Its users", MEMBER).list(),
];

const MEMBER: &[Attribute] =
    &[text("value", "The user's id").case_exact().immutable(), reference("User").immutable()];
