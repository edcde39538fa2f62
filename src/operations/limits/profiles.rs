//! Lists, adds, changes and removes usage profiles.

use sha2::{Digest, Sha256};

use crate::domain::catalog::Tier;
use crate::domain::directory::Team;
use crate::domain::limits::profiles::{UsageProfile, checked_slug};
use crate::domain::{Error, Result, text};
use crate::operations::alerts::budgets;
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::limits::profiles::*;

pub fn list(txn: &Txn<'_>) -> Result<UsageProfiles> {
    let teams: Vec<Team> = txn.all()?;
    let profiles = txn.usage_profiles()?.into_iter().map(|profile| ProfileInfo::new(profile, &teams));
    Ok(UsageProfiles::new(profiles.collect()))
}

/// The profile with this id or slug.
pub fn find(txn: &Txn<'_>, named: &str) -> Result<UsageProfile> {
    let is_named = |profile: &UsageProfile| profile.id == named || profile.slug == text::fold(named);
    let found = txn.usage_profiles()?.into_iter().find(is_named);
    found.ok_or_else(|| Error::not_found(format!("Usage profile not found: {named}")))
}

pub fn get(txn: &Txn<'_>, asked: &GetUsageProfile) -> Result<ProfileInfo> {
    Ok(ProfileInfo::new(find(txn, &asked.id)?, &txn.all()?))
}

pub fn add(txn: &Txn<'_>, by: &str, order: &AddUsageProfile) -> Result<ProfileInfo> {
    let slug = checked_slug(&order.slug)?.to_owned();
    if txn.get::<UsageProfile>(&slug)?.is_some() {
        return Err(Error::conflict(format!("Usage profile already exists: {slug}")));
    }
    let profile = UsageProfile {
        id: uuid_of(txn, &txn.next_id("usage-profile")?)?,
        slug,
        name: checked_name(&order.name)?,
        description: checked_description(&order.description)?,
        credit_cap_per_month: order.credit_cap_per_month,
        allowed_model_tiers: distinct(order.allowed_model_tiers.as_deref().unwrap_or(Tier::ALL)),
        is_default: order.is_default,
        created_at: txn.now,
        updated_at: txn.now,
    };
    save(txn, by, "profile.add", profile)
}

pub fn update(txn: &Txn<'_>, by: &str, order: &UpdateUsageProfile) -> Result<ProfileInfo> {
    let mut profile = find(txn, &order.id)?;
    if let Some(name) = &order.name {
        profile.name = checked_name(name)?;
    }
    if let Some(description) = &order.description {
        profile.description = checked_description(description)?;
    }
    if let Some(cap) = order.credit_cap_per_month {
        profile.credit_cap_per_month = cap;
    }
    if let Some(tiers) = &order.allowed_model_tiers {
        profile.allowed_model_tiers = distinct(tiers);
    }
    profile.is_default = order.is_default.unwrap_or(profile.is_default);
    profile.updated_at = txn.now;
    save(txn, by, "profile.update", profile)
}

fn save(txn: &Txn<'_>, by: &str, action: &str, profile: UsageProfile) -> Result<ProfileInfo> {
    let former_default = txn.profile_in_force(None)?.filter(|other| other.slug != profile.slug);
    if let Some(former) = former_default.filter(|_| profile.is_default) {
        txn.put(&UsageProfile { is_default: false, updated_at: txn.now, ..former })?;
    }
    txn.put(&profile)?;
    budgets::review_every_cap(txn)?;
    let info = ProfileInfo::new(profile, &txn.all()?);
    txn.audit(by, action, &info.slug, &info.terms())?;
    Ok(info)
}

/// Refuses one that a team gives, since its people would silently lose their cap.
pub fn remove(txn: &Txn<'_>, by: &str, order: &RemoveUsageProfile) -> Result<Success> {
    let profile = ProfileInfo::new(find(txn, &order.id)?, &txn.all()?);
    if !profile.teams.is_empty() {
        return Err(Error::conflict(format!(
            "{} is the usage profile of {}; give them another or none first",
            profile.slug,
            profile.teams.join(", ")
        )));
    }
    txn.delete::<UsageProfile>(&profile.slug)?;
    budgets::review_every_cap(txn)?;
    txn.audit(by, "profile.remove", &profile.slug, &profile.terms())?;
    Ok(Success::YES)
}

fn checked_name(name: &str) -> Result<String> {
    text::checked(name).map(str::to_owned).map_err(|error| error.about("name"))
}

fn checked_description(description: &str) -> Result<String> {
    Ok(text::checked_optional("description", Some(description))?.unwrap_or_default())
}

fn distinct(tiers: &[Tier]) -> Vec<Tier> {
    Tier::ALL.iter().copied().filter(|tier| tiers.contains(tier)).collect()
}

/// A UUID (version 8) that follows from the tenant and `name`, for where Informer's shapes have one.
pub(super) fn uuid_of(txn: &Txn<'_>, name: &str) -> Result<String> {
    let digits = hex::encode(Sha256::digest(format!("{}\n{name}", txn.identity()?)));
    Ok(format!(
        "{}-{}-8{}-8{}-{}",
        &digits[..8],
        &digits[8..12],
        &digits[12..15],
        &digits[15..18],
        &digits[18..30]
    ))
}
