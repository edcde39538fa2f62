//! Changes the catalog's plans and prices, after showing each change and what it does to the next bills.

use ratatui::text::Line;

use super::targets::require;
use crate::domain::catalog::{Catalog, CreditPack, MemberPlan, Plan, Tier};
use crate::domain::{Error, PlanId, Result, text};
use crate::service::board::{Item, Offer, Overview, Snapshot, Watch};
use crate::tui::dialog::{Choice, Confirm, Field, Form, Price, Step};
use crate::tui::effect::Work;
use crate::tui::format::date;
use crate::tui::job::Job;
use crate::tui::paint::{bold, muted, warning};
use crate::tui::state::State;
use crate::wire::catalog::{CatalogPreview, PreviewCatalog};
use crate::wire::directory::ImportCatalog;

const TITLE: &str = "Change the catalog";
/// As the audit trail names it.
pub const SUBJECT: &str = "catalog";
const NAME: &str = "Name";
const WEEK: &str = "Week";
const SESSION: &str = "Session";
const MONTHLY: &str = "Monthly";
const YEARLY: &str = "Yearly";
const SOLD: &str = "On sale";
const TIER: &str = "Top tier";
const MINUTES: &str = "Minutes";
const DATA: &str = "Data MB";
const CREDITS: &str = "Credits";

pub fn add(_: &State) -> Result<Step> {
    let form = Form::new("Add a seat plan", seat_fields(None), |form, snapshot| {
        let name: String = form.get(NAME)?;
        let mut plan = Plan {
            id: PlanId::new(""),
            slug: text::slug(&name),
            name,
            rank: snapshot.overview.catalog.plans.iter().map(|plan| plan.rank).max().unwrap_or(0) + 1,
            tiers: Vec::new(),
            tier: None,
            icon: None,
            weekly_budget: form.get(WEEK)?,
            session_budget: form.get(SESSION)?,
            purchasable: false,
            monthly_price: None,
            annual_price: None,
        };
        answer_seat_plan(&mut plan, form)?;
        let done = format!("Added {}", plan.name);
        confirm(snapshot, done, |catalog| {
            catalog.plans.push(plan);
            Ok(())
        })
    });
    Ok(form.line("It ranks above every other plan, so moving to it is an upgrade.").into())
}

pub fn edit(state: &State) -> Result<Step> {
    let offer = require(state.selected().and_then(Item::offer))?.clone();
    let fields = match &offer {
        Offer::Seat(plan) => seat_fields(Some(plan)),
        Offer::Member(plan) => member_fields(plan),
        Offer::Pack(pack) => pack_fields(pack),
    };
    let form = Form::new(format!("Edit {}", offer.name()), fields, move |form, snapshot| {
        confirm(snapshot, format!("Saved {}", offer.name()), |catalog| match &offer {
            Offer::Seat(plan) => answer_seat_plan(unchanged(&mut catalog.plans, plan)?, form),
            Offer::Member(plan) => answer_member_plan(unchanged(&mut catalog.member_plans, plan)?, form),
            Offer::Pack(pack) => answer_pack(unchanged(&mut catalog.credit_packs, pack)?, form),
        })
    });
    Ok(form.into())
}

/// The form's answers began as this entry's values, so they would undo anyone else's change to it.
fn unchanged<'a, T: PartialEq>(entries: &'a mut [T], shown: &T) -> Result<&'a mut T> {
    let changed = || Error::conflict("someone else has just changed this; press Esc to see how");
    entries.iter_mut().find(|entry| *entry == shown).ok_or_else(changed)
}

pub fn remove(state: &State) -> Result<Step> {
    let offer = require(state.selected().and_then(Item::offer))?;
    confirm(&state.snapshot, format!("Removed {}", offer.name()), |catalog| {
        match offer {
            Offer::Seat(removed) => catalog.plans.retain(|plan| plan.id != removed.id),
            Offer::Member(removed) => catalog.member_plans.retain(|plan| plan.id != removed.id),
            Offer::Pack(removed) => catalog.credit_packs.retain(|pack| pack.slug != removed.slug),
        }
        Ok(())
    })
}

fn seat_fields(plan: Option<&Plan>) -> Vec<Field> {
    let price_hint = "Dollars for one seat, before tax.";
    let mut tiers = vec![Choice::new("any", "").with_value("")];
    tiers.extend(Tier::ALL.iter().map(|tier| Choice::new(tier, "")));
    vec![
        Field::text(NAME).preset(plan.map(|plan| &plan.name)),
        Field::text(MONTHLY).optional().preset(plan.and_then(|plan| plan.monthly_price)).hint(price_hint),
        Field::text(YEARLY).optional().preset(plan.and_then(|plan| plan.annual_price)).hint(price_hint),
        Field::text(WEEK).preset(plan.map(|plan| plan.weekly_budget)).hint("Dollars of usage in a week."),
        Field::text(SESSION)
            .preset(plan.map(|plan| plan.session_budget))
            .hint("Dollars of usage in a session."),
        Field::choice(TIER, tiers).preset(plan.and_then(Plan::top_tier)),
        Field::switch(SOLD, plan.is_none_or(|plan| plan.purchasable)),
    ]
}

fn answer_seat_plan(plan: &mut Plan, form: &Form) -> Result<()> {
    plan.name = form.get(NAME)?;
    plan.monthly_price = form.get_optional(MONTHLY)?;
    plan.annual_price = form.get_optional(YEARLY)?;
    plan.weekly_budget = form.get(WEEK)?;
    plan.session_budget = form.get(SESSION)?;
    plan.purchasable = form.get(SOLD)?;
    let top_tier: Option<Tier> = form.get_optional(TIER)?;
    if top_tier != plan.top_tier() {
        plan.tier = top_tier;
        plan.tiers = Tier::ALL.iter().copied().filter(|&tier| Some(tier) <= top_tier).collect();
    }
    Ok(())
}

/// Its prices come last, one field each.
fn member_fields(plan: &MemberPlan) -> Vec<Field> {
    let limit_hint = "For each day. With none, there is no limit.";
    let mut fields = vec![
        Field::text(NAME).preset(Some(&plan.name)),
        Field::text(MINUTES).optional().preset(plan.daily_time_minutes).hint(limit_hint),
        Field::text(DATA).optional().preset(plan.daily_data_mb).hint(limit_hint),
        Field::switch(SOLD, plan.available),
    ];
    for price in &plan.pricing {
        let hint = match price.stripe_price_id {
            Some(_) => "Stripe charges its own price, so change that there too.",
            None => "Dollars, before tax.",
        };
        fields.push(Field::text(&format!("A {}", price.interval)).preset(Some(price.amount)).hint(hint));
    }
    fields
}

fn answer_member_plan(plan: &mut MemberPlan, form: &Form) -> Result<()> {
    plan.name = form.get(NAME)?;
    plan.daily_time_minutes = form.get_optional(MINUTES)?;
    plan.daily_data_mb = form.get_optional(DATA)?;
    plan.available = form.get(SOLD)?;
    let first_price = form.fields.len() - plan.pricing.len();
    for (place, price) in (first_price..).zip(&mut plan.pricing) {
        price.amount = form.get_at(place)?.unwrap_or(price.amount);
    }
    Ok(())
}

fn pack_fields(pack: &CreditPack) -> Vec<Field> {
    vec![
        Field::text(NAME).preset(Some(&pack.name)),
        Field::text(YEARLY).preset(Some(pack.price)).hint("Dollars, before tax."),
        Field::text(CREDITS).preset(Some(pack.credits)),
    ]
}

fn answer_pack(pack: &mut CreditPack, form: &Form) -> Result<()> {
    pack.name = form.get(NAME)?;
    pack.price = form.get(YEARLY)?;
    pack.credits = form.get(CREDITS)?;
    Ok(())
}

fn confirm(
    snapshot: &Snapshot,
    done: String,
    change: impl FnOnce(&mut Catalog) -> Result<()>,
) -> Result<Step> {
    let mut catalog = Box::new(Catalog::clone(&snapshot.overview.catalog));
    change(&mut catalog)?;
    let watch = Watch { since: Some(snapshot.overview.last_change), ..Watch::of([SUBJECT]) };
    let job = Job::send(ImportCatalog(catalog.clone()), done).watching(watch);
    Ok(previewed(Confirm::new(TITLE, "change", job).question("Make these changes?"), catalog).into())
}

/// Has a confirmation wait for the list of what a catalog would change.
pub fn previewed(confirm: Confirm, catalog: Box<Catalog>) -> Confirm {
    confirm.after(Work::PreviewCatalog(PreviewCatalog(catalog)))
}

pub fn is_edit(confirm: &Confirm) -> bool {
    matches!(&confirm.job.work, Work::Send(_, watch) if watch.subjects.contains(SUBJECT))
}

pub fn review(confirm: &mut Confirm, preview: &CatalogPreview, overview: &Overview) {
    confirm.price = Price::NotAPurchase;
    let lines = &mut confirm.lines;
    lines.extend(preview.changes.iter().map(|change| Line::from(change.to_string())));
    lines.push(Line::default());
    if preview.next_bills.is_empty() {
        lines.push(muted("No coming bill changes.").into());
        return;
    }
    lines.push(bold("Next bills, with tax").into());
    for bill in &preview.next_bills {
        let day = date(bill.at, overview);
        let amounts = warning(format!("{} → {}", bill.from.dollars(), bill.to.dollars()));
        lines.push(Line::from(vec![format!("{}, on {day}: ", bill.subject).into(), amounts]));
    }
}
