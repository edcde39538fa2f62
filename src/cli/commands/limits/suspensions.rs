//! `users suspend` and `users resume`.

use crate::cli::Outcome;
use crate::cli::session::Session;
use crate::domain::Username;
use crate::wire::limits::{ResumeUsers, SuspendUsers};

/// It asks on a terminal, but needs no `--yes` in a script: it must be quick, and `resume` undoes it whole.
pub fn suspend(session: &Session, usernames: Vec<Username>, reason: Option<String>) -> Outcome {
    let names: Vec<&str> = usernames.iter().map(Username::as_str).collect();
    session.offer(format_args!("Suspend {}?", names.join(", ")))?;
    let reply = session.run(SuspendUsers { usernames, reason })?;
    session.show(&reply, |page| {
        for user in &reply.users {
            let name = &user.username;
            if user.changed {
                page.line(format_args!("Suspended {name}. Undo it with `seatdeck users resume {name}`."));
            } else {
                page.line(format_args!("{name} was suspended already."));
            }
        }
    })
}

pub fn resume(session: &Session, usernames: Vec<Username>) -> Outcome {
    let reply = session.run(ResumeUsers { usernames })?;
    session.show(&reply, |page| {
        for user in &reply.users {
            let name = &user.username;
            page.line(if user.changed {
                format!("Resumed {name}.")
            } else {
                format!("{name} was not suspended.")
            });
        }
    })
}
