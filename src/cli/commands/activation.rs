//! `users deactivate` and `users reactivate`.

use crate::cli::output;
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::Username;
use crate::domain::text::count;
use crate::wire::directory::{ActivationChanged, DeactivateUsers, ReactivateUsers};
use crate::wire::seats::changes::UserResult;

pub fn deactivate(session: &Session, usernames: Vec<Username>) -> Outcome {
    let who = match usernames.as_slice() {
        [user] => user.to_string(),
        users => count(users.len(), "user"),
    };
    session.confirm(format_args!("Deactivate {who}? That frees any seat, and revokes their tokens."))?;
    let reply = session.run(DeactivateUsers { usernames })?;
    show(session, &reply, |result| match &result.seat_id {
        Some(seat) => format!("{} is deactivated, and {seat} is a spare.", result.username),
        None => format!("{} is deactivated.", result.username),
    })
}

pub fn reactivate(session: &Session, usernames: Vec<Username>) -> Outcome {
    let reply = session.run(ReactivateUsers { usernames })?;
    show(session, &reply, |result| format!("{} is active.", result.username))
}

fn show(session: &Session, reply: &ActivationChanged, sentence: fn(&UserResult) -> String) -> Outcome {
    for error in reply.results.iter().filter_map(|result| result.error.as_ref()) {
        output::complain(error);
    }
    session.show(reply, |page| {
        for result in reply.results.iter().filter(|result| result.success) {
            page.line(sentence(result));
        }
    })?;
    exit(reply.success)
}
