//! The inverse of a request that is about to be sent, from how things stand before it.

use std::collections::HashMap;

use super::{Inverse, reseat};
use crate::domain::billing::subscription::Subscription;
use crate::domain::catalog::{Catalog, ChangeType, Cycle};
use crate::domain::credits::POOL;
use crate::domain::seats::Strategy;
use crate::domain::{SubscriptionId, TeamId, Username};
use crate::service::board::{Item, Overview, Row};
use crate::tui::actions::catalog;
use crate::tui::state::State;
use crate::wire::Request;
use crate::wire::alerts::SnoozeAlert;
use crate::wire::billing::{CancelSubscription, ReactivateSubscription, RemoveCard, UpdateSubscription};
use crate::wire::credits::*;
use crate::wire::directory::{
    DeactivateUsers, ImportCatalog, RemoveTeam, RemoveUser, UpdateTeam, UpdateUser,
};
use crate::wire::seats::changes::{BulkUnassign, CancelPending, ChangePlan};
use crate::wire::usage::corrections::{CorrectUsage, VoidUsage};

pub(super) struct Before<'a> {
    overview: &'a Overview,
    /// The rows that were selected or marked, by key.
    targets: HashMap<String, &'a Item>,
}

impl<'a> Before<'a> {
    pub fn new(state: &'a State) -> Self {
        let key =
            |item: &Item| item.row().map_or_else(|| item.key().into_owned(), |row| row.key().to_owned());
        Self {
            overview: state.overview(),
            targets: state.begun.targets.iter().map(|item| (key(item), item)).collect(),
        }
    }

    fn row(&self, username: &Username) -> Option<&Row> {
        self.targets.get(username.key().as_str())?.row()
    }

    pub fn inverses(&self, request: &Request) -> Option<Vec<Inverse>> {
        match request {
            Request::BulkAssign(order) => order.usernames.iter().map(|name| self.unassign(name)).collect(),
            Request::BulkUnassign(order) => {
                let back = |name: &Username| {
                    Some(Inverse::new(name.key(), reseat(self.row(name)?.seat()?, name.clone())))
                };
                order.usernames.iter().map(back).collect()
            }
            Request::ReactivateUsers(order) => {
                let deactivate = |name: &Username| {
                    Inverse::new(name.key(), DeactivateUsers { usernames: vec![name.clone()] })
                };
                Some(order.usernames.iter().map(deactivate).collect())
            }
            _ => Some(vec![self.of_people(request).or_else(|| self.of_money(request))?]),
        }
    }

    /// A seat that replaced a free one cannot be taken away without leaving them none.
    fn unassign(&self, username: &Username) -> Option<Inverse> {
        let had_a_seat = self.row(username).is_some_and(Row::has_seat);
        (!had_a_seat)
            .then(|| Inverse::new(username.key(), BulkUnassign { usernames: vec![username.clone()] }))
    }

    /// A transfer has no inverse, since a seat may change hands only so often.
    fn of_people(&self, request: &Request) -> Option<Inverse> {
        Some(match request {
            Request::ChangePlan(change) => self.keep_plan(change)?,
            Request::AddUser(user) => {
                Inverse::new(user.username.key(), RemoveUser { username: user.username.clone() })
            }
            Request::UpdateUser(update) => Inverse::new(update.username.key(), self.restore_user(update)?),
            Request::AddTeam(team) => Inverse::new(&team.name, RemoveTeam { id: TeamId::new(&team.name) }),
            Request::UpdateTeam(update) => Inverse::new(&update.id, self.restore_team(update)?),
            Request::SnoozeAlert(snooze) if snooze.minutes > 0 => {
                Inverse::new(&snooze.id, SnoozeAlert { id: snooze.id.clone(), minutes: 0 })
            }
            _ => return None,
        })
    }

    /// Only a downgrade that waits for the renewal can be taken back. Any other change is billed or restarts windows.
    fn keep_plan(&self, change: &ChangePlan) -> Option<Inverse> {
        let row = self.row(change.expected_username.as_ref()?)?;
        let to = self.overview.catalog.plan(&change.plan_id).ok()?;
        let is_downgrade = row.terms.plan.as_ref()?.change_to(to) == ChangeType::Downgrade;
        let waits = is_downgrade && change.strategy == Strategy::Direct && row.terms.subscription.is_some();
        (waits && !row.has_scheduled_change())
            .then(|| Inverse::new(row.key(), CancelPending { id: change.id.clone() }))
    }

    /// Spend that an alias brought stays theirs, so that has no inverse.
    fn restore_user(&self, update: &UpdateUser) -> Option<UpdateUser> {
        let user = self.row(&update.username)?.record().filter(|_| update.add_aliases.is_empty())?;
        Some(UpdateUser {
            display_name: update.display_name.as_ref().map(|_| user.display_name),
            email: update.email.as_ref().map(|_| user.email),
            role: update.role.map(|_| user.role),
            team_id: update.team_id.as_ref().map(|_| user.team_id),
            ..UpdateUser::of(user.username)
        })
    }

    fn restore_team(&self, update: &UpdateTeam) -> Option<UpdateTeam> {
        let team = self.overview.teams.iter().find(|team| team.id == update.id)?;
        let mut back = update.clone();
        back.name = back.name.map(|_| team.name.clone());
        back.description = back.description.map(|_| team.description.clone());
        back.monthly_budget = back.monthly_budget.map(|_| team.monthly_budget);
        back.usage_profile = back.usage_profile.map(|_| team.usage_profile.clone());
        Some(back)
    }

    fn of_money(&self, request: &Request) -> Option<Inverse> {
        let term = self.overview.term.as_ref();
        Some(match request {
            Request::CancelSubscription(CancelSubscription { id }) if self.has_time_left(id) => {
                Inverse::new(id, ReactivateSubscription { id: id.clone() })
            }
            Request::ReactivateSubscription(ReactivateSubscription { id }) => {
                Inverse::new(id, CancelSubscription { id: id.clone() })
            }
            Request::UpdateSubscription(update) => {
                Inverse::new(&update.id, self.restore_subscription(update)?)
            }
            Request::CancelCredits(_) if self.has_time_left(&term?.id) => {
                Inverse::new(&term?.id, ReactivateCredits {})
            }
            Request::ReactivateCredits(_) => Inverse::new(&term?.id, CancelCredits {}),
            Request::ChangeCreditsCard(_) => {
                Inverse::new(&term?.id, ChangeCreditsCard { card_id: term?.card_id.clone()? })
            }
            Request::DropPack(order) => {
                let pack = term?.packs.iter().find(|pack| pack.slug == order.pack_slug)?;
                Inverse::new(&term?.id, DropPack { quantity: Some(pack.dropped), ..order.clone() })
            }
            Request::SetLegacyDollars(_) => {
                Inverse::new(POOL, SetLegacyDollars { amount: self.overview.account.legacy_dollars })
            }
            Request::UpdateBillingConfig(update) => Inverse::new(POOL, self.restore_config(update)),
            Request::AddCard(card) => Inverse::new(&card.card_id, RemoveCard { id: card.card_id.clone() }),
            Request::ImportCatalog(_) => Inverse::new(
                catalog::SUBJECT,
                ImportCatalog(Box::new(Catalog::clone(&self.overview.catalog))),
            ),
            Request::RecordUsage(usage) => {
                let ids = usage.events.iter().map(|event| event.id.clone()).collect();
                Inverse::new(&usage.events.first()?.id, VoidUsage { ids, import_id: None })
            }
            Request::CorrectUsage(CorrectUsage { id, .. }) => {
                let cost = self.targets.get(id.as_str())?.call()?.cost;
                Inverse::new(id, CorrectUsage { id: id.clone(), cost })
            }
            _ => return None,
        })
    }

    fn subscription(&self, id: &SubscriptionId) -> Option<&Subscription> {
        self.overview.subscriptions_and_term().find(|subscription| subscription.id == *id)
    }

    /// One whose paid period is over ends as soon as it is cancelled.
    fn has_time_left(&self, id: &SubscriptionId) -> bool {
        self.subscription(id).is_some_and(|subscription| !subscription.is_period_over(self.overview.now))
    }

    fn restore_subscription(&self, update: &UpdateSubscription) -> Option<UpdateSubscription> {
        let subscription = self.subscription(&update.id)?;
        Some(UpdateSubscription {
            id: update.id.clone(),
            card_id: update.card_id.as_ref().and(subscription.card_id.clone()),
            billing_cycle: update.billing_cycle.and(subscription.renewal_interval().map(Cycle::of)),
            team_id: update.team_id.as_ref().map(|_| subscription.team_id.clone()),
        })
    }

    fn restore_config(&self, update: &UpdateBillingConfig) -> UpdateBillingConfig {
        let config = &self.overview.config;
        let replenish = ReplenishPatch {
            enabled: Some(config.replenish.enabled),
            payg_dollars: Some(config.replenish.payg_dollars),
            card_id: Some(config.replenish.card_id.clone()),
            monthly_cap: Some(config.replenish.monthly_cap),
        };
        let on = config.alerts.thresholds;
        let thresholds = ThresholdsPatch {
            eighty: Some(on.eighty),
            ninety: Some(on.ninety),
            ninety_five: Some(on.ninety_five),
            exhausted: Some(on.exhausted),
        };
        let alerts =
            AlertsPatch { recipients: Some(config.alerts.recipients.clone()), thresholds: Some(thresholds) };
        UpdateBillingConfig {
            replenish: update.replenish.as_ref().map(|_| replenish),
            alerts: update.alerts.as_ref().map(|_| alerts),
        }
    }
}
