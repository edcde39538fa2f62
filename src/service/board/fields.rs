//! Each item as named fields, which filters search and exports write.

use super::item::{Item, Offer, PriceLine};
use super::overview::Overview;
use super::row::{FIELDS, Row};
use super::totals::{Tally, Totals};
use super::usage::SpendLine;
use crate::domain::alerts::Alert;
use crate::domain::billing::Charge;
use crate::domain::billing::subscription::Subscription;
use crate::domain::catalog::Interval;
use crate::domain::usage::imports::UsageImport;
use crate::wire::limits::budgets::BudgetInfo;
use crate::wire::usage::feeds::FeedInfo;
use crate::wire::usage::spend::EventInfo;

type Fields = Vec<(&'static str, String)>;

fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

impl Item {
    /// The first letters of a name find the earliest field that has them.
    pub fn fields(&self, overview: &Overview, totals: &Totals) -> Fields {
        match self {
            Self::Person(row) => person(row, overview),
            Self::Team(line) => {
                let about = or_empty(line.team.description.as_ref());
                let tally = line.tally(totals);
                vec![
                    ("team", line.team.name.clone()),
                    ("description", about),
                    ("users", tally.users.to_string()),
                    ("seats", tally.assigned.to_string()),
                    ("cost_7_days", tally.last_7_days.to_string()),
                    ("cost_30_days", tally.spend.to_string()),
                ]
            }
            Self::Audit(entry) => vec![
                ("when", entry.at.to_string()),
                ("by", entry.actor.clone()),
                ("action", entry.action.clone()),
                ("subject", entry.subject.clone()),
                ("detail", entry.detail.clone()),
            ],
            Self::Token(token) => vec![
                ("id", token.id.to_string()),
                ("user", token.username.clone()),
                ("scope", or_empty(token.scope)),
                ("state", if token.revoked_at.is_some() { "revoked" } else { "live" }.to_owned()),
                ("created", token.created_at.to_string()),
            ],
            Self::Subscription(billed) => subscription(billed, totals.subscription(&billed.id), overview),
            Self::Unbilled(unbilled) => {
                let mut fields = vec![("id", unbilled.plan.slug.clone()), ("status", "unbilled".to_owned())];
                fields.extend(seat_counts(unbilled.tally));
                fields
            }
            Self::Charge(billed) => charge(billed),
            Self::Card(card) => vec![
                ("id", card.id.to_string()),
                ("brand", or_empty(card.brand.as_ref())),
                ("last4", or_empty(card.last4.as_ref())),
                ("team", or_empty(overview.team_name(card.team_id.as_ref()))),
            ],
            Self::Offer(sold) => offer(sold),
            Self::Alert(item) => alert(&item.alert, overview),
            Self::Channel(channel) => vec![
                ("channel", channel.name.clone()),
                ("state", if channel.failing_since.is_some() { "failing" } else { "ok" }.to_owned()),
                ("waiting", channel.waiting.to_string()),
                ("last_sent", or_empty(channel.last_sent_at)),
                ("error", or_empty(channel.error.as_ref())),
            ],
            Self::Spend(line) => spend(line),
            Self::Call(event) => call(event),
            Self::Import(file) => import(file),
            Self::Price(line) => price(line),
            Self::Budget(line) => budget(&line.budget),
            Self::Profile(profile) => vec![
                ("slug", profile.slug.clone()),
                ("name", profile.name.clone()),
                ("cap", or_empty(profile.credit_cap_per_month)),
                ("tiers", profile.allowed_model_tiers.join(",")),
                ("teams", profile.teams.join(", ")),
                ("note", or_empty(profile.is_default.then_some("default"))),
            ],
            Self::Feed(source) => feed(source),
            Self::Statement(line) => vec![
                (line.dimension.word(), or_empty(line.row.name())),
                ("seat_fees", line.row.amounts.seat_fees.to_string()),
                ("usage", line.row.amounts.usage.to_string()),
                ("total", line.row.amounts.total.to_string()),
            ],
        }
    }
}

fn person(row: &Row, overview: &Overview) -> Fields {
    let mut fields: Fields = FIELDS.iter().map(|(name, text_of)| (*name, text_of(row).to_owned())).collect();
    let plan = row.terms.plan.as_ref();
    fields.extend([
        ("week_used", row.week().to_string()),
        ("week_budget", or_empty(plan.map(|plan| plan.weekly_budget))),
        ("session_used", row.session().to_string()),
        ("session_budget", or_empty(plan.map(|plan| plan.session_budget))),
        ("boost_left", row.boost().to_string()),
        ("cost_7_days", row.last_7_days().to_string()),
        ("cost_30_days", row.spend().to_string()),
        ("last_used", or_empty(row.last_used())),
    ]);
    if let Some(saving) = &row.terms.saving {
        fields.push(("advice", saving.kind.to_string()));
        fields.push(("saves_monthly", or_empty(saving.monthly)));
    }
    if let Some(member) = &row.member {
        let plan = overview.catalog.member_plan(member.plan_id);
        fields.push(("member_plan", or_empty(plan.map(|plan| &plan.name))));
        fields.push(("member_status", or_empty(member.status)));
        fields.push(("minutes", member.allowance.time.used.to_string()));
        fields.push(("data_mb", member.allowance.data.used.to_string()));
    }
    fields
}

fn seat_counts(tally: Tally) -> [(&'static str, String); 2] {
    [("seats", tally.seats.to_string()), ("assigned", tally.assigned.to_string())]
}

fn subscription(subscription: &Subscription, tally: Tally, overview: &Overview) -> Fields {
    let mut fields = vec![
        ("id", subscription.id.to_string()),
        ("status", subscription.status_at(overview.now).to_string()),
        ("team", or_empty(overview.team_name(subscription.team_id.as_ref()))),
        ("card", or_empty(subscription.card_id.as_ref())),
        ("cycle", or_empty(subscription.interval.map(|interval| interval.adjective()))),
        ("amount", or_empty(subscription.amount)),
        ("tax", or_empty(subscription.taxes)),
        ("next_bill", or_empty(subscription.next_bill().map(|due| overview.zone().day(due)))),
    ];
    fields.extend(seat_counts(tally));
    fields
}

fn charge(charge: &Charge) -> Fields {
    vec![
        ("id", charge.id.to_string()),
        ("date", charge.created_at.to_string()),
        ("status", charge.status.to_string()),
        ("subscription", charge.subscription_id.to_string()),
        ("for", charge.description.clone()),
        ("gateway", charge.gateway.to_string()),
        ("total", charge.total.to_string()),
        ("tax", charge.tax.to_string()),
    ]
}

fn offer(offer: &Offer) -> Fields {
    let mut fields = vec![
        ("plan", offer.name().to_owned()),
        ("kind", offer.kind().to_owned()),
        ("id", offer.id()),
        ("monthly", or_empty(offer.price(Interval::Month))),
        ("yearly", or_empty(offer.price(Interval::Year))),
    ];
    match offer {
        Offer::Seat(plan) => fields.extend([
            ("week_budget", plan.weekly_budget.to_string()),
            ("session_budget", plan.session_budget.to_string()),
        ]),
        Offer::Member(plan) => fields.extend([
            ("daily_minutes", or_empty(plan.daily_time_minutes)),
            ("daily_mb", or_empty(plan.daily_data_mb)),
        ]),
        Offer::Pack(pack) => fields.push(("credits", pack.credits.to_string())),
    }
    fields
}

fn alert(alert: &Alert, overview: &Overview) -> Fields {
    vec![
        ("id", alert.id.to_string()),
        ("kind", alert.kind.to_string()),
        ("severity", alert.severity.to_string()),
        ("state", alert.state(overview.now).to_string()),
        ("subject", alert.subject.clone()),
        ("message", alert.message.clone()),
        ("raised", alert.raised_at.to_string()),
    ]
}

fn spend(line: &SpendLine) -> Fields {
    let amounts = &line.amounts;
    vec![
        (line.dimension.word(), or_empty(line.value.as_ref())),
        ("cost", amounts.cost.to_string()),
        ("cost_before", or_empty(line.before)),
        ("credits", amounts.credits.to_string()),
        ("calls", amounts.events.to_string()),
        ("input_tokens", amounts.input_tokens.to_string()),
        ("output_tokens", amounts.output_tokens.to_string()),
        ("cache_read_tokens", amounts.cache_read_tokens.to_string()),
        ("cache_write_tokens", amounts.cache_write_tokens.to_string()),
        ("note", or_empty(line.is_unmatched.then_some("unmatched"))),
    ]
}

fn call(call: &EventInfo) -> Fields {
    vec![
        ("id", call.id.to_string()),
        ("when", call.at.to_string()),
        ("user", or_empty(call.username.as_ref())),
        ("team", or_empty(call.team.as_ref())),
        ("model", or_empty(call.model.as_ref())),
        ("source", or_empty(call.source.as_ref())),
        ("entity", or_empty(call.entity_id.as_ref())),
        ("status", call.status.to_string()),
        ("cost", call.cost.to_string()),
        ("credits", call.credits.to_string()),
        ("input_tokens", call.input_tokens.to_string()),
        ("output_tokens", call.output_tokens.to_string()),
        ("cache_read_tokens", call.cache_read_tokens.to_string()),
        ("cache_write_tokens", call.cache_write_tokens.to_string()),
    ]
}

fn import(import: &UsageImport) -> Fields {
    vec![
        ("id", import.id.to_string()),
        ("file", import.name.clone()),
        ("format", import.format.clone()),
        ("from", or_empty(import.first_day)),
        ("to", or_empty(import.last_day)),
        ("events", import.events.to_string()),
        ("cost", import.cost.to_string()),
        ("imported", import.imported_at.to_string()),
        ("by", import.imported_by.clone()),
        ("state", if import.undone_at.is_some() { "undone" } else { "counted" }.to_owned()),
    ]
}

fn price(line: &PriceLine) -> Fields {
    let mut fields = vec![("model", line.model.clone())];
    match &line.price {
        Some(dated) => {
            let rates = dated.price.rates;
            fields.extend([
                ("input", rates.input.to_string()),
                ("output", rates.output.to_string()),
                ("cache_read", or_empty(rates.cache_read)),
                ("cache_write", or_empty(rates.cache_write)),
                ("tier", or_empty(dated.price.tier)),
                ("since", or_empty(dated.from)),
            ]);
        }
        None => fields.push(("note", "unpriced".to_owned())),
    }
    fields
}

fn budget(budget: &BudgetInfo) -> Fields {
    vec![
        ("name", budget.name.clone()),
        ("id", budget.id.clone()),
        ("kind", budget.kind.to_string()),
        ("used", budget.used.to_string()),
        ("budget", or_empty(budget.monthly_budget)),
        ("forecast", budget.forecast.to_string()),
        ("runs_out", or_empty(budget.runs_out_at)),
        ("profile", or_empty(budget.usage_profile.as_ref())),
    ]
}

fn feed(feed: &FeedInfo) -> Fields {
    vec![
        ("source", feed.source.clone()),
        ("state", feed.state.to_string()),
        ("last_event", or_empty(feed.last_event_at)),
        ("events_today", feed.events_today.to_string()),
        ("cost_today", feed.cost_today.to_string()),
        ("rejected", feed.rejected.to_string()),
        ("unmatched", feed.unmatched.to_string()),
    ]
}
