//! Suspending people, withdrawing boosts, and setting monthly limits.

use super::model::{TEAMS, team_of};
use super::*;

/// The teams and the usage profile, with no limits yet.
pub fn set_up(sandbox: &Sandbox) {
    for (user, name) in USERS.iter().enumerate() {
        if let Some(team) = team_of(user) {
            sandbox.run::<UpdateUser>(json!({"username": name, "teamId": TEAMS[team]}));
        }
    }
    sandbox.run::<AddUsageProfile>(json!({"slug": "capped", "name": "Capped", "description": ""}));
    sandbox.run::<UpdateTeam>(json!({"id": TEAMS[0], "usageProfile": "capped"}));
}

impl World {
    pub(super) fn change_limits(&mut self) {
        // Whole credits, which are dollars here.
        let whole = Some(self.rng.i64(0..3)).filter(|_| self.rng.u32(..4) > 0);
        let mills = whole.map(|whole| whole * 1000);
        match self.rng.u32(..7) {
            0 => self.suspend_or_resume(),
            1 | 2 => self.withdraw_boost(),
            3 => {
                self.perform::<UpdateUsageProfile>(json!({"id": "capped", "creditCapPerMonth": whole}))
                    .unwrap();
                self.model.limits.cap = mills;
            }
            4 => {
                let budget = json!({"entityType": "app", "entityId": "one", "monthlyBudget": whole});
                self.perform::<SetEntityBudget>(budget).unwrap();
                self.model.limits.app_budget = mills;
            }
            _ => {
                let team = self.rng.usize(..TEAMS.len());
                let budget = mills.map(|mills| mills + 50 * self.rng.i64(0..20));
                self.perform::<UpdateTeam>(json!({"id": TEAMS[team], "monthlyBudget": budget.map(dollars)}))
                    .unwrap();
                self.model.limits.team_budgets[team] = budget;
            }
        }
    }

    /// At most one person is suspended, so that most reservations get further.
    fn suspend_or_resume(&mut self) {
        if let Some(user) = self.model.limits.is_suspended.iter().position(|&is_suspended| is_suspended) {
            self.perform::<ResumeUsers>(json!({"usernames": [USERS[user]]})).unwrap();
            self.model.limits.is_suspended[user] = false;
        } else {
            let user = self.user();
            self.perform::<SuspendUsers>(json!({"usernames": [USERS[user]]})).unwrap();
            self.model.limits.is_suspended[user] = true;
        }
    }

    fn withdraw_boost(&mut self) {
        let user = self.user();
        let Some(seat) = self.model.seat_of(user).map(|seat| seat.id.clone()) else { return };
        let left = self.model.withdraw_boost(user);
        if let Some(reply) = self.expect::<Unboost>(left.is_some(), json!({"id": seat})) {
            let withdrawn: UsageUsd = dollars(left.unwrap()).parse().unwrap();
            assert_has(&reply, json!({"withdrawn": withdrawn}));
            self.note("boosts withdrawn");
        }
    }
}
