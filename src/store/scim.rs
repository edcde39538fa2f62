//! The users and groups that an identity provider has provisioned.

use super::Txn;
use crate::domain::directory::User;
use crate::domain::directory::scim::{ScimGroup, ScimUser, profile};
use crate::domain::{Result, ScimId, UserKey};

/// SCIM shows everyone but those whom it has deleted.
const NOT_DELETED: &str =
    "NOT EXISTS (SELECT 1 FROM scim_users WHERE person = users.key AND name_key IS NULL)";

impl Txn<'_> {
    pub fn put_scim_user(&self, user: &ScimUser) -> Result<()> {
        self.put(user)?;
        self.execute("DELETE FROM scim_emails WHERE user_id = ?", &[&user.id])?;
        for address in user.attributes.iter().flat_map(profile::email_keys) {
            self.execute(
                "INSERT INTO scim_emails VALUES (?, ?) ON CONFLICT DO NOTHING",
                &[&address, &user.id],
            )?;
        }
        if user.is_deleted() {
            self.execute("DELETE FROM scim_members WHERE user_id = ?", &[&user.id])?;
        }
        Ok(())
    }

    /// It may be a deleted one.
    pub fn scim_user_of(&self, person: &UserKey) -> Result<Option<ScimUser>> {
        self.select_one("WHERE person = ?", &[person])
    }

    pub fn scim_user_named(&self, name: &UserKey) -> Result<Option<ScimUser>> {
        self.select_one("WHERE name_key = ?", &[name])
    }

    pub fn scim_users_with_external_id(&self, external_id: &str) -> Result<Vec<ScimUser>> {
        self.select("WHERE external_id = ?", &[&external_id])
    }

    pub fn scim_users_with_email(&self, address: &UserKey) -> Result<Vec<ScimUser>> {
        self.select("WHERE id IN (SELECT user_id FROM scim_emails WHERE address = ?)", &[address])
    }

    /// Those who are in a group, or whom one gave a plan.
    pub fn grouped_scim_users(&self) -> Result<Vec<ScimId>> {
        let sql =
            "SELECT user_id FROM scim_members UNION SELECT id FROM scim_users WHERE group_plan IS NOT NULL
                   ORDER BY 1";
        self.rows(sql, &[], |cells| cells.take())
    }

    /// Lets their groups seat them again, once they are back.
    pub fn forget_group_plan(&self, person: &UserKey) -> Result<()> {
        self.execute("UPDATE scim_users SET group_plan = NULL WHERE person = ?", &[person])
    }

    pub fn scim_people_count(&self) -> Result<i64> {
        let sql = "SELECT (SELECT count(*) FROM users) - (SELECT count(person) FROM scim_users WHERE name_key IS NULL)";
        self.scalar(sql, &[])
    }

    /// A page of those whose usernames come after `after`, by username.
    pub fn scim_people(&self, after: &UserKey, skip: i64, limit: i64) -> Result<Vec<User>> {
        let clauses = format!("WHERE users.key > ? AND {NOT_DELETED} ORDER BY users.key LIMIT ? OFFSET ?");
        self.select(&clauses, &[after, &limit, &skip])
    }

    /// Oldest first.
    pub fn scim_groups(&self) -> Result<Vec<ScimGroup>> {
        self.select("ORDER BY created_at, id", &[])
    }

    pub fn scim_group_named(&self, name_key: &str) -> Result<Option<ScimGroup>> {
        self.select_one("WHERE name_key = ?", &[&name_key])
    }

    pub fn scim_groups_of(&self, user: &ScimId) -> Result<Vec<ScimGroup>> {
        let clauses =
            "WHERE id IN (SELECT group_id FROM scim_members WHERE user_id = ?) ORDER BY created_at, id";
        self.select(clauses, &[user])
    }

    pub fn scim_members(&self, group: &ScimId) -> Result<Vec<ScimId>> {
        let sql = "SELECT user_id FROM scim_members WHERE group_id = ? ORDER BY user_id";
        self.rows(sql, &[group], |cells| cells.take())
    }

    /// Gives whether they were not yet a member.
    pub fn add_scim_member(&self, group: &ScimId, user: &ScimId) -> Result<bool> {
        Ok(self
            .count_changed("INSERT INTO scim_members VALUES (?, ?) ON CONFLICT DO NOTHING", &[group, user])?
            > 0)
    }

    /// Gives whether they were a member.
    pub fn remove_scim_member(&self, group: &ScimId, user: &ScimId) -> Result<bool> {
        Ok(self
            .count_changed("DELETE FROM scim_members WHERE group_id = ? AND user_id = ?", &[group, user])?
            > 0)
    }
}
