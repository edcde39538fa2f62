//! Which function in `operations` answers which request, one line for each.

use crate::domain::billing::Charge;
use crate::domain::{Error, Result};
use crate::operations::alerts::triage;
use crate::operations::billing::{cards, credit_term, subscriptions};
use crate::operations::directory::{activation, roster, teams, tokens, users};
use crate::operations::limits::{budgets, profiles, suspensions};
use crate::operations::orders::{Order, Step};
use crate::operations::seats::{bulk, cover, holders, plans, reclaim, update};
use crate::operations::usage::{corrections, credit_reports, feeds, imports, prices, reports, statement};
use crate::operations::{Caller, SYSTEM, catalog, credits};
use crate::store::Txn;
use crate::wire::{Operation, Reply, Request};

/// Answers a request that changes nothing. No rule about reading depends on who asks.
pub fn read(txn: &Txn<'_>, request: &Request) -> Result<Reply> {
    match write(txn, &Caller::local(SYSTEM), request)? {
        Step::Done(reply) => Ok(reply),
        Step::Pay(_) => Err(misrouted(request)),
    }
}

/// Carries a request out, or gives the order that must be paid first.
#[rustfmt::skip]
pub fn write(txn: &Txn<'_>, caller: &Caller, request: &Request) -> Result<Step> {
    let by = caller.name.as_str();
    Ok(match request {
        Request::PreviewProration(order) => done(order, credits::preview(txn, order)?),
        Request::GetUsage(order) => done(order, credit_reports::credits_used(txn, order)?),
        Request::PreviewCatalog(order) => done(order, catalog::preview(txn, order)?),
        Request::ListTokens(order) => done(order, tokens::list(txn)?),

        Request::UpdateSeat(order) => update::update_seat(txn, by, order)?.map(Reply::UpdateSeat),
        Request::ChangePlan(order) => plans::change(txn, by, order)?.map(Reply::ChangePlan),
        Request::PurchaseSeats(order) => pay(subscriptions::purchase(txn, order)?),
        Request::CreateSubscription(order) => pay(subscriptions::create(txn, order)?),
        Request::PurchasePack(order) => pay(credits::purchase(txn, order)?),

        Request::CreateSeats(order) => done(order, holders::create(txn, by, order)?),
        Request::DeleteSeat(order) => done(order, holders::delete(txn, by, order)?),
        Request::Assign(order) => done(order, holders::assign(txn, by, order)?),
        Request::Unassign(order) => done(order, holders::unassign(txn, by, &order.username)?),
        Request::Transfer(order) => done(order, holders::transfer(txn, by, order)?),
        Request::BulkAssign(order) => done(order, bulk::bulk_assign(txn, by, order)?),
        Request::BulkUnassign(order) => done(order, bulk::bulk_unassign(txn, by, order)?),
        Request::Boost(order) => done(order, holders::boost(txn, by, order)?),
        Request::CancelPending(order) => done(order, plans::cancel_pending(txn, by, order)?),
        Request::CoverSeats(order) => done(order, cover::apply(txn, by, order)?),
        Request::Reclaim(order) => done(order, reclaim::apply(txn, by, order)?),
        Request::RefreshEntitlements(order) => done(order, catalog::refresh(txn)),

        Request::ImportUsage(order) => done(order, imports::import(txn, by, order)?),
        Request::PreviewUsage(order) => done(order, imports::preview(txn, order)?),
        Request::ListImports(order) => done(order, imports::list(txn)?),
        Request::ListFeeds(order) => done(order, feeds::list(txn)?),
        Request::VoidUsage(order) => done(order, corrections::void(txn, by, order)?),
        Request::CorrectUsage(order) => done(order, corrections::correct(txn, by, order)?),
        Request::GetSpend(order) => done(order, reports::spend(txn, order)?),
        Request::ListUsage(order) => done(order, reports::events(txn, order)?),
        Request::ListPrices(order) => done(order, prices::list(txn, order)?),
        Request::SetPrices(order) => done(order, prices::set(txn, by, order)?),
        Request::SuspendUsers(order) => done(order, suspensions::suspend(txn, by, order)?),
        Request::ResumeUsers(order) => done(order, suspensions::resume(txn, by, order)?),
        Request::Unboost(order) => done(order, suspensions::unboost(txn, by, order)?),
        Request::ListBudgets(order) => done(order, budgets::list(txn, order)?),
        Request::GetEntityBudget(order) => done(order, budgets::get(txn, order)?),
        Request::SetEntityBudget(order) => done(order, budgets::set(txn, by, order)?),
        Request::ListUsageProfiles(order) => done(order, profiles::list(txn)?),
        Request::AddUsageProfile(order) => done(order, profiles::add(txn, by, order)?),
        Request::GetUsageProfile(order) => done(order, profiles::get(txn, order)?),
        Request::UpdateUsageProfile(order) => done(order, profiles::update(txn, by, order)?),
        Request::RemoveUsageProfile(order) => done(order, profiles::remove(txn, by, order)?),
        Request::GetMonthlyUsage(order) => done(order, credit_reports::by_month(txn, order)?),
        Request::GetTopConsumers(order) => done(order, credit_reports::top_consumers(txn, order)?),
        Request::GetStatement(order) => done(order, statement::statement(txn, order)?),

        Request::UpdateSubscription(order) => done(order, subscriptions::update(txn, by, order)?),
        Request::CancelSubscription(order) => done(order, subscriptions::cancel(txn, by, order)?),
        Request::ReactivateSubscription(order) => done(order, subscriptions::reactivate(txn, by, order)?),
        Request::AddCard(order) => done(order, cards::add(txn, by, order)?),
        Request::RemoveCard(order) => done(order, cards::remove(txn, by, order)?),

        Request::CancelCredits(order) => done(order, credit_term::cancel(txn, by)?),
        Request::ReactivateCredits(order) => done(order, credit_term::reactivate(txn, by)?),
        Request::ChangeCreditsCard(order) => done(order, credit_term::change_card(txn, by, order)?),
        Request::DropPack(order) => done(order, credit_term::drop_pack(txn, by, order)?),
        Request::ConvertDollars(order) => done(order, credits::convert(txn, by)?),
        Request::SetLegacyDollars(order) => done(order, credits::set_legacy(txn, by, order)?),
        Request::UpdateBillingConfig(order) => done(order, credits::configure(txn, by, order)?),

        Request::AckAlert(order) => done(order, triage::acknowledge(txn, by, order)?),
        Request::SnoozeAlert(order) => done(order, triage::snooze(txn, by, order)?),

        Request::AddUser(order) => done(order, users::add_user(txn, caller, order)?),
        Request::UpdateUser(order) => done(order, users::update_user(txn, caller, order)?),
        Request::RemoveUser(order) => done(order, users::remove_user(txn, caller, order)?),
        Request::DeactivateUsers(order) => done(order, activation::deactivate_all(txn, caller, order)?),
        Request::ReactivateUsers(order) => done(order, activation::reactivate_all(txn, caller, order)?),
        Request::ImportRoster(order) => done(order, roster::import(txn, caller, order)?),
        Request::AddTeam(order) => done(order, teams::add_team(txn, by, order)?),
        Request::UpdateTeam(order) => done(order, teams::update_team(txn, by, order)?),
        Request::RemoveTeam(order) => done(order, teams::remove_team(txn, by, order)?),
        Request::ImportCatalog(order) => done(order, catalog::import(txn, by, order)?),
        Request::SetClock(order) => done(order, catalog::set_clock(txn, by, order)?),
        Request::CreateToken(order) => done(order, tokens::create(txn, by, order)?),
        Request::RevokeToken(order) => done(order, tokens::revoke(txn, by, order)?),

        // `metering` writes these in groups.
        Request::RecordUsage(_) | Request::Reserve(_) | Request::ReleaseHold(_) | Request::NoteDelivery(_) => {
            return Err(misrouted(request));
        }
        // These call a gateway between transactions, so `Embedded::execute` takes them itself.
        Request::GetQuote(_) | Request::SubscribeMember(_) | Request::CancelMember(_) | Request::ResolveCharge(_) => {
            return Err(misrouted(request));
        }
    })
}

/// Answers a request whose charge has been granted.
pub fn paid(txn: &Txn<'_>, request: &Request, charge: Charge) -> Result<Reply> {
    if asks_to_cover(request) {
        cover::after_purchase(txn, &charge)?;
    }
    Ok(match request {
        Request::UpdateSeat(order) => reply(order, plans::paid(txn, charge)?.into()),
        Request::ChangePlan(order) => reply(order, plans::paid(txn, charge)?),
        Request::PurchaseSeats(order) => reply(order, subscriptions::purchased(txn, charge)?),
        Request::CreateSubscription(order) => reply(order, subscriptions::created(txn, charge)?),
        Request::PurchasePack(order) => reply(order, credits::balance(txn, Some(charge))?),
        _ => return Err(misrouted(request)),
    })
}

fn asks_to_cover(request: &Request) -> bool {
    match request {
        Request::PurchaseSeats(order) => order.cover,
        Request::CreateSubscription(order) => order.cover,
        _ => false,
    }
}

/// The request is passed only for its type, which picks the variant of `Reply`.
fn reply<O: Operation>(_request: &O, answer: O::Reply) -> Reply {
    O::wrap_reply(answer)
}

fn done<O: Operation>(request: &O, answer: O::Reply) -> Step {
    Step::Done(reply(request, answer))
}

fn pay(order: Order) -> Step {
    Step::Pay(Box::new(order))
}

fn misrouted(request: &Request) -> Error {
    Error::invalid(format!("{} cannot be answered here", request.route().name))
}
