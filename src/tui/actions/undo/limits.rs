//! The inverses of requests that change what people, teams and apps may spend.

use super::Inverse;
use crate::domain::Username;
use crate::domain::limits::profiles::UsageProfile;
use crate::domain::usage::Entity;
use crate::service::board::{Item, Page};
use crate::tui::state::State;
use crate::wire::Request;
use crate::wire::limits::budgets::SetEntityBudget;
use crate::wire::limits::profiles::{RemoveUsageProfile, UpdateUsageProfile};
use crate::wire::limits::{ResumeUsers, SuspendUsers, Unboost};

pub(super) fn inverses(request: &Request, state: &State) -> Option<Vec<Inverse>> {
    let profiles = &state.overview().usage_profiles;
    let displaces_default =
        |is_default: bool| is_default && profiles.iter().any(|profile| profile.is_default);
    let inverse = match request {
        Request::Boost(boost) => {
            let holder = boost.expected_username.as_ref()?;
            Inverse::new(
                holder.key(),
                Unboost { id: boost.id.clone(), expected_username: Some(holder.clone()) },
            )
        }
        Request::SuspendUsers(order) => {
            let resume =
                |name: &Username| Inverse::new(name.key(), ResumeUsers { usernames: vec![name.clone()] });
            return Some(order.usernames.iter().map(resume).collect());
        }
        Request::ResumeUsers(order) => suspend_again(&order.usernames, state)?,
        Request::SetEntityBudget(order) => restore_budget(order, state)?,
        Request::AddUsageProfile(profile) if !displaces_default(profile.is_default) => {
            Inverse::new(&profile.slug, RemoveUsageProfile { id: profile.slug.clone() })
        }
        Request::UpdateUsageProfile(update) if !displaces_default(update.is_default == Some(true)) => {
            restore_profile(update, profiles.iter().find(|profile| profile.id == update.id)?)
        }
        _ => return None,
    };
    Some(vec![inverse])
}

/// The reason is known only of the one whose detail is on screen.
fn suspend_again(usernames: &[Username], state: &State) -> Option<Inverse> {
    let person = state.detail.as_ref()?.person.as_ref()?;
    if !matches!(usernames, [username] if username.key() == person.user.key) {
        return None;
    }
    let reason = person.why.suspension.as_ref()?.reason.clone();
    Some(Inverse::new(&person.user.key, SuspendUsers { usernames: usernames.to_vec(), reason }))
}

/// Only the Budgets page knows what it was. An entity that is not listed there had none.
fn restore_budget(order: &SetEntityBudget, state: &State) -> Option<Inverse> {
    let page =
        state.fetched.page.value().filter(|_| state.page() == Page::Budgets && !state.is_fetching())?;
    let key = Entity { kind: order.entity_type.clone(), id: order.entity_id.clone() }.key();
    let mut budgets = page.items.iter().filter_map(Item::budget).map(|line| &line.budget);
    let listed = budgets.find(|budget| budget.id.parse::<Entity>().is_ok_and(|entity| entity.key() == key));
    let was = match listed.and_then(|budget| budget.monthly_budget) {
        Some(credits) => Some(credits.to_string().parse().ok()?),
        None => None,
    };
    Some(Inverse::new(key, SetEntityBudget { monthly_budget: Some(was), ..order.clone() }))
}

fn restore_profile(update: &UpdateUsageProfile, was: &UsageProfile) -> Inverse {
    let back = UpdateUsageProfile {
        id: update.id.clone(),
        name: update.name.as_ref().map(|_| was.name.clone()),
        description: update.description.as_ref().map(|_| was.description.clone()),
        credit_cap_per_month: update.credit_cap_per_month.map(|_| was.credit_cap_per_month),
        allowed_model_tiers: update.allowed_model_tiers.as_ref().map(|_| was.allowed_model_tiers.clone()),
        is_default: update.is_default.map(|_| was.is_default),
    };
    Inverse::new(&was.slug, back)
}
