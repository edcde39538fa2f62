//! Creates and revokes API tokens.

use crate::domain::directory::Scope;
use crate::domain::{Result, Username};
use crate::service::board::{Candidates, Item};
use crate::tui::actions::targets::{list_if_several, name_or_count, require_any};
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::directory::{CreateToken, RevokeToken};

pub fn create(_: &State) -> Result<Step> {
    let mut scopes = vec![Choice::new("none", "all that the user's role allows").with_value("")];
    scopes.extend(Scope::ALL.iter().map(|scope| Choice::new(scope, format!("only the {scope} routes"))));
    let fields = [Field::person("User", Candidates::Everyone, false), Field::choice("Scope", scopes)];
    let form = Form::new("Create a token", fields, |form, _| {
        let username: Username = form.get("User")?;
        let scope: Option<Scope> = form.get_optional("Scope")?;
        let kind = scope.map_or("token".to_owned(), |scope| format!("{scope} token"));
        let job = Job::send(
            CreateToken { username: username.clone(), scope },
            format!("Created a {kind} for {username}"),
        );
        let confirm = Confirm::new("Create a token", "create", job)
            .question(format!("Create a {kind} that acts as {username}?"))
            .line("Its secret is shown once, on this screen.");
        Ok(confirm.into())
    });
    Ok(form.into())
}

pub fn revoke(state: &State) -> Result<Step> {
    let tokens = state.targets().into_iter().filter_map(Item::token);
    let tokens = require_any(tokens.filter(|token| token.revoked_at.is_none()))?;
    let names: Vec<_> = tokens.iter().map(|token| format!("{}'s {}", token.username, token.id)).collect();
    let what = name_or_count(&names, "token");
    let requests = tokens.iter().map(|token| (token.id.to_string(), RevokeToken { id: token.id.clone() }));
    let confirm = Confirm::new("Revoke", "revoke", Job::send_each(requests, format!("Revoked {what}")))
        .question(format!("Revoke {what}?"))
        .line(list_if_several(&names))
        .line("Requests that use it are refused at once. This cannot be undone.");
    Ok(confirm.into())
}
