//! Which function answers which request.

use crate::domain::billing::Charge;
use crate::domain::{Error, Result};
use crate::operations::Caller;
use crate::operations::alerts::triage;
use crate::operations::billing::cards;
use crate::operations::billing::credit_term;
use crate::operations::billing::quotes;
use crate::operations::billing::subscriptions;
use crate::operations::catalog;
use crate::operations::credits;
use crate::operations::directory::roster;
use crate::operations::directory::teams;
use crate::operations::directory::tokens;
use crate::operations::directory::users;
use crate::operations::limits::holds;
use crate::operations::orders::Order;
use crate::operations::orders::Step;
use crate::operations::seats::bulk;
use crate::operations::seats::holders;
use crate::operations::seats::plans;
use crate::operations::seats::reclaim;
use crate::operations::usage::metering;
use crate::operations::usage::report;
use crate::store::Txn;
use crate::wire::{Reply, Request};

fn misrouted(request: &Request) -> Error {
    Error::invalid(format!("{} cannot be answered here", request.route().name))
}

pub fn read(txn: &Txn<'_>, request: &Request) -> Result<Reply> {
    Ok(match request {
        Request::GetQuote(it) => Reply::GetQuote(quotes::quote(txn, it)?.into()),
        Request::PreviewProration(it) => Reply::PreviewProration(credits::preview(txn, it)?.into()),
        Request::GetUsage(it) => Reply::GetUsage(report::usage(txn, it)?.into()),
        Request::ListTokens(_) => Reply::ListTokens(tokens::list(txn)?.into()),
        _ => return Err(misrouted(request)),
    })
}

pub fn write(txn: &Txn<'_>, caller: &Caller, request: &Request) -> Result<Step> {
    use {Reply as A, Request as Q};
    let by = caller.name.as_str();
    let pay = |order: Order| Ok(Step::Pay(order.into()));
    Ok(Step::Done(match request {
        Q::UpdateSeat(it) => return Ok(plans::update_seat(txn, by, it)?.map(A::UpdateSeat)),
        Q::ChangePlan(it) => return Ok(plans::change(txn, by, it)?.map(A::ChangePlan)),
        Q::PurchaseSeats(it) => return pay(subscriptions::purchase(txn, it)?),
        Q::CreateSubscription(it) => return pay(subscriptions::create(txn, it)?),
        Q::PurchasePack(it) => return pay(credits::purchase(txn, it)?),

        Q::CreateSeats(it) => A::CreateSeats(holders::create(txn, by, it)?.into()),
        Q::DeleteSeat(it) => A::DeleteSeat(holders::delete(txn, by, it)?.into()),
        Q::Assign(it) => A::Assign(holders::assign(txn, by, it)?.into()),
        Q::Unassign(it) => A::Unassign(holders::unassign(txn, by, &it.username)?.into()),
        Q::Transfer(it) => A::Transfer(holders::transfer(txn, by, it)?.into()),
        Q::BulkAssign(it) => A::BulkAssign(bulk::bulk_assign(txn, by, it)?.into()),
        Q::BulkUnassign(it) => A::BulkUnassign(bulk::bulk_unassign(txn, by, it)?.into()),
        Q::Boost(it) => A::Boost(holders::boost(txn, by, it)?.into()),
        Q::CancelPending(it) => A::CancelPending(plans::cancel_pending(txn, by, it)?.into()),
        Q::Reclaim(it) => A::Reclaim(reclaim::apply(txn, by, it)?.into()),
        Q::RefreshEntitlements(_) => A::RefreshEntitlements(catalog::refresh(txn).into()),

        Q::RecordUsage(it) => A::RecordUsage(metering::record(txn, &it.events)?.into()),
        Q::Reserve(it) => A::Reserve(holds::reserve(txn, it)?.into()),
        Q::ReleaseHold(it) => A::ReleaseHold(holds::release(txn, it)?.into()),

        Q::UpdateSubscription(it) => A::UpdateSubscription(subscriptions::update(txn, by, it)?.into()),
        Q::CancelSubscription(it) => A::CancelSubscription(subscriptions::cancel(txn, by, it)?.into()),
        Q::ReactivateSubscription(it) => {
            A::ReactivateSubscription(subscriptions::reactivate(txn, by, it)?.into())
        }
        Q::AddCard(it) => A::AddCard(cards::add(txn, by, it)?.into()),
        Q::RemoveCard(it) => A::RemoveCard(cards::remove(txn, by, it)?.into()),

        Q::CancelCredits(_) => A::CancelCredits(credit_term::cancel(txn, by)?.into()),
        Q::ReactivateCredits(_) => A::ReactivateCredits(credit_term::reactivate(txn, by)?.into()),
        Q::ChangeCreditsCard(it) => A::ChangeCreditsCard(credit_term::change_card(txn, by, it)?.into()),
        Q::DropPack(it) => A::DropPack(credit_term::drop_pack(txn, by, it)?.into()),
        Q::ConvertDollars(_) => A::ConvertDollars(credits::convert(txn, by)?.into()),
        Q::SetLegacyDollars(it) => A::SetLegacyDollars(credits::set_legacy(txn, by, it)?.into()),
        Q::UpdateBillingConfig(it) => A::UpdateBillingConfig(credits::configure(txn, by, it)?.into()),

        Q::AckAlert(it) => A::AckAlert(triage::acknowledge(txn, by, it)?.into()),
        Q::SnoozeAlert(it) => A::SnoozeAlert(triage::snooze(txn, by, it)?.into()),

        Q::AddUser(it) => A::AddUser(users::add_user(txn, caller, it)?.into()),
        Q::UpdateUser(it) => A::UpdateUser(users::update_user(txn, caller, it)?.into()),
        Q::RemoveUser(it) => A::RemoveUser(users::remove_user(txn, caller, it)?.into()),
        Q::ImportRoster(it) => A::ImportRoster(roster::import(txn, by, it)?.into()),
        Q::AddTeam(it) => A::AddTeam(teams::add_team(txn, by, it)?.into()),
        Q::UpdateTeam(it) => A::UpdateTeam(teams::update_team(txn, by, it)?.into()),
        Q::RemoveTeam(it) => A::RemoveTeam(teams::remove_team(txn, by, it)?.into()),
        Q::ImportCatalog(it) => A::ImportCatalog(catalog::import(txn, by, it)?.into()),
        Q::SetClock(it) => A::SetClock(catalog::set_clock(txn, by, it)?.into()),
        Q::CreateToken(it) => A::CreateToken(tokens::create(txn, by, it)?.into()),
        Q::RevokeToken(it) => A::RevokeToken(tokens::revoke(txn, by, it)?.into()),

        Q::GetQuote(_) | Q::PreviewProration(_) | Q::GetUsage(_) | Q::ListTokens(_) => read(txn, request)?,
        Q::SubscribeMember(_) | Q::CancelMember(_) | Q::ResolveCharge(_) => return Err(misrouted(request)),
    }))
}

/// Answers a request whose charge has been granted.
pub fn paid(txn: &Txn<'_>, request: &Request, charge: Charge) -> Result<Reply> {
    Ok(match request {
        Request::UpdateSeat(_) => Reply::UpdateSeat(plans::as_update(plans::paid(txn, charge)?).into()),
        Request::ChangePlan(_) => Reply::ChangePlan(plans::paid(txn, charge)?.into()),
        Request::PurchaseSeats(_) => Reply::PurchaseSeats(subscriptions::purchased(txn, charge)?.into()),
        Request::CreateSubscription(_) => {
            Reply::CreateSubscription(subscriptions::created(txn, charge)?.into())
        }
        Request::PurchasePack(_) => Reply::PurchasePack(credits::balance(txn, Some(charge))?.into()),
        _ => return Err(misrouted(request)),
    })
}
