-- What an identity provider has provisioned over SCIM.

-- A deleted user's row stays, so that their id is never given out again. It has no `name_key`.
CREATE TABLE scim_users (
    id TEXT PRIMARY KEY,
    person TEXT UNIQUE,
    name_key TEXT UNIQUE,
    external_id TEXT,
    attributes TEXT,
    group_plan TEXT,
    created_at INTEGER NOT NULL,
    modified_at INTEGER NOT NULL
) STRICT;
CREATE INDEX scim_users_by_external_id ON scim_users (external_id) WHERE external_id IS NOT NULL;

-- Every address in a user's attributes, with its case folded.
CREATE TABLE scim_emails (
    address TEXT NOT NULL,
    user_id TEXT NOT NULL,
    PRIMARY KEY (address, user_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX scim_emails_by_user ON scim_emails (user_id);

CREATE TABLE scim_groups (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    name_key TEXT NOT NULL UNIQUE,
    external_id TEXT,
    created_at INTEGER NOT NULL,
    modified_at INTEGER NOT NULL
) STRICT;

CREATE TABLE scim_members (
    group_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    PRIMARY KEY (group_id, user_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX scim_members_by_user ON scim_members (user_id);
