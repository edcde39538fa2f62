//! Whose spend is: each person's teams and seats over time, and the names that are nobody's.

use std::sync::LazyLock;

use crate::domain::directory::{Role, User};
use crate::domain::limits::meter::Meter;
use crate::domain::seats::Seat;
use crate::domain::usage::ledger::Attribution;
use crate::domain::usage::placement::{Placement, Placements};
use crate::domain::{QuickMap, Result, Time, UserKey, Username};
use crate::store::record::{Cells, Record};
use crate::store::{Person, Txn};

/// The two indexes hold all that it asks of a user and a seat.
static METERED_PEOPLE: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT key, username, team_id, deactivated_at, seats.id, plan_id, assigned_at, ends_at, finding, {}
         FROM users INDEXED BY users_for_metering
         LEFT JOIN seats INDEXED BY seats_for_holders ON holder = key LEFT JOIN meters ON meters.user = key
         WHERE key IN ({{keys}})",
        Meter::COLUMNS
    )
});
const SEAT_COLUMNS: usize = 5;

fn read_metered_user(cells: &mut Cells<'_>) -> Result<User> {
    Ok(User {
        key: cells.take()?,
        username: cells.take()?,
        team_id: cells.take()?,
        deactivated_at: cells.take()?,
        display_name: None,
        email: None,
        role: Role::default(),
        aliases: Vec::new(),
    })
}

fn read_metered_seat(cells: &mut Cells<'_>, holder: &UserKey) -> Result<Option<Seat>> {
    let Some(id) = cells.take()? else {
        cells.skip(SEAT_COLUMNS - 1);
        return Ok(None);
    };
    let spare = Seat::spare(id, cells.take()?);
    Ok(Some(Seat {
        holder: Some(holder.clone()),
        assigned_at: cells.take()?,
        ends_at: cells.take()?,
        finding: cells.take()?,
        ..spare
    }))
}

fn read_placement(cells: &mut Cells<'_>) -> Result<Placement> {
    let since = cells.take()?;
    let attribution = Attribution { team: cells.take()?, plan: cells.take()?, seat_id: cells.take()? };
    Ok(Placement { since, attribution })
}

impl Txn<'_> {
    /// Visits those of these keys that are users', with their meters. Of a user and a seat it reads only
    /// what limits and counters need, so those two must not be stored.
    pub fn each_metered_person(
        &self,
        keys: &[UserKey],
        mut visit: impl FnMut(Person) -> Result<()>,
    ) -> Result<()> {
        self.each_among(&METERED_PEOPLE, keys, |cells| {
            let user = read_metered_user(cells)?;
            let seat = read_metered_seat(cells, &user.key)?;
            visit(Person { user, seat, meter: cells.optional()? })
        })
    }

    /// No key may be given twice.
    pub fn placements_among(&self, keys: &[UserKey]) -> Result<QuickMap<UserKey, Placements>> {
        let sql = "SELECT person, since, team, plan, seat_id FROM placements WHERE person IN ({keys}) ORDER BY person, number";
        let mut by_person: QuickMap<UserKey, Placements> =
            QuickMap::with_capacity_and_hasher(keys.len(), Default::default());
        self.each_among(sql, keys, |cells| {
            // Most people have had one.
            let placements =
                by_person.entry(cells.take()?).or_insert_with(|| Placements(Vec::with_capacity(1)));
            placements.0.push(read_placement(cells)?);
            Ok(())
        })?;
        Ok(by_person)
    }

    pub fn placements(&self, person: &UserKey) -> Result<Placements> {
        let mut by_person = self.placements_among(std::slice::from_ref(person))?;
        Ok(by_person.remove(person).unwrap_or_default())
    }

    /// Adds one after the person's others.
    pub fn add_placement(&self, person: &UserKey, placement: &Placement) -> Result<()> {
        let Attribution { team, plan, seat_id } = &placement.attribution;
        let sql = "INSERT INTO placements
                   VALUES (?1, (SELECT coalesce(max(number), 0) + 1 FROM placements WHERE person = ?1), ?2, ?3, ?4, ?5)";
        self.execute(sql, &[person, &placement.since, team, plan, seat_id])?;
        Ok(())
    }

    /// Takes the names that triggers have noted since the last call.
    pub fn take_changed_names(&self) -> Result<Vec<Username>> {
        if !self.scalar::<bool>("SELECT 1 FROM changed_names", &[])? {
            return Ok(Vec::new());
        }
        let names =
            self.rows("SELECT DISTINCT name FROM changed_names ORDER BY name", &[], |cells| cells.take())?;
        self.execute("DELETE FROM changed_names", &[])?;
        Ok(names)
    }

    /// An unmatched name as it was first spelled.
    pub fn unmatched_name(&self, key: &UserKey) -> Result<Option<Username>> {
        self.scalar("SELECT name FROM unmatched_names WHERE key = ?", &[key])
    }

    pub fn unmatched_names(&self) -> Result<Vec<Username>> {
        self.rows("SELECT name FROM unmatched_names ORDER BY key", &[], |cells| cells.take())
    }

    pub fn add_unmatched_name(&self, name: &Username) -> Result<()> {
        self.execute(
            "INSERT INTO unmatched_names VALUES (?, ?) ON CONFLICT DO NOTHING",
            &[&name.key(), name],
        )?;
        Ok(())
    }

    /// Whether it was one.
    pub fn remove_unmatched_name(&self, key: &UserKey) -> Result<bool> {
        Ok(self.count_changed("DELETE FROM unmatched_names WHERE key = ?", &[key])? > 0)
    }

    /// Whether the ledger has anything under this key, pruned or not.
    pub fn has_spend(&self, person: &UserKey) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM ledger WHERE person = ?1) OR EXISTS (SELECT 1 FROM pruned_spend WHERE person = ?1)";
        self.scalar(sql, &[person])
    }

    /// When the first spend under this key was. Spend that has been pruned was long ago.
    pub fn first_spend(&self, person: &UserKey) -> Result<Option<Time>> {
        let sql = "SELECT CASE WHEN EXISTS (SELECT 1 FROM pruned_spend WHERE person = ?1) THEN 0
                               ELSE (SELECT min(at) FROM ledger WHERE person = ?1) END";
        self.scalar(sql, &[person])
    }

    /// Visits everyone's placements, each person's oldest first.
    pub fn each_placements(&self, mut visit: impl FnMut(UserKey, Placements)) -> Result<()> {
        let sql = "SELECT person, since, team, plan, seat_id FROM placements ORDER BY person, number";
        let mut gathered: Option<(UserKey, Placements)> = None;
        self.each(sql, &[], |cells| {
            let person: UserKey = cells.take()?;
            if let Some((finished, placements)) = gathered.take_if(|(key, _)| *key != person) {
                visit(finished, placements);
            }
            let (_, placements) = gathered.get_or_insert_with(|| (person, Placements::default()));
            placements.0.push(read_placement(cells)?);
            Ok(())
        })?;
        if let Some((last, placements)) = gathered {
            visit(last, placements);
        }
        Ok(())
    }

    /// The key of every user who has a meter or a ledger entry.
    pub fn metered_users(&self) -> Result<Vec<UserKey>> {
        let sql = "SELECT key FROM users
                   WHERE EXISTS (SELECT 1 FROM meters WHERE meters.user = key) OR EXISTS (SELECT 1 FROM ledger WHERE person = key)";
        self.rows(sql, &[], |cells| cells.take())
    }
}
