//! Lifts a person's limits with a boost, and takes one back.

use crate::domain::limits::meter;
use crate::domain::{Result, SeatId, UsageUsd, Username};
use crate::service::board::Watch;
use crate::tui::actions::targets::{holders, list_if_several, name_or_count, require_any};
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::limits::Unboost;
use crate::wire::seats::changes::Boost;

pub fn grant(state: &State) -> Result<Step> {
    let (usernames, seats): (Vec<Username>, Vec<SeatId>) =
        holders(state)?.into_iter().filter_map(|row| row.username().zip(row.seat())).unzip();
    let who = name_or_count(&usernames, "user");
    let each = if seats.len() > 1 { " each" } else { "" };
    let field = Field::text("Amount").hint("Dollars of extra budget, such as 5 or 2.50.");
    let form = Form::new(format!("Boost {who}"), [field], move |form, _| {
        let amount = meter::Boost::checked(form.get::<UsageUsd>("Amount")?)?;
        let mut requests = Vec::new();
        for (username, seat) in usernames.iter().zip(&seats) {
            let boost = Boost {
                id: seat.clone(),
                amount,
                expected_username: Some(username.clone()),
                unboosted_since: None,
            };
            requests.push((username.to_string(), boost));
        }
        let job = Job::send_each(requests, format!("Boosted {who} by ${amount}{each}"))
            .watching(Watch::of(usernames.iter().map(Username::key)));
        let confirm = Confirm::new("Boost", "boost", job)
            .question(format!("Give {who} a boost of ${amount}{each}?"))
            .line(list_if_several(&usernames))
            .line("It is spent before the weekly and session budgets, and lasts 30 days.");
        Ok(confirm.into())
    });
    Ok(form.into())
}

pub fn withdraw(state: &State) -> Result<Step> {
    let boosted = state.target_rows().into_iter().filter(|row| row.boost().is_positive());
    let boosted = require_any(boosted.filter_map(|row| row.username().zip(row.seat())))?;
    let usernames: Vec<_> = boosted.iter().map(|(username, _)| username.clone()).collect();
    let who = name_or_count(&usernames, "user");
    let requests = boosted
        .into_iter()
        .map(|(username, id)| (username.to_string(), Unboost { id, expected_username: Some(username) }));
    let job = Job::send_each(requests, format!("Withdrew the newest boost of {who}"))
        .watching(Watch::of(usernames.iter().map(Username::key)));
    let confirm = Confirm::new("Withdraw a boost", "withdraw", job)
        .question(format!("Withdraw what is left of the newest boost of {who}?"))
        .line(list_if_several(&usernames))
        .line("What has been spent from it stays spent, and earlier boosts stay.");
    Ok(confirm.into())
}
