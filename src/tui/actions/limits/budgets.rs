//! Sets the monthly budgets of teams, apps and datasets, and the usage profile that a team gives.

use crate::domain::directory::Team;
use crate::domain::limits::monthly::WholeCredits;
use crate::domain::usage::Entity;
use crate::domain::{Result, TeamId, UsageUsd};
use crate::service::board::Overview;
use crate::tui::actions::fields::if_changed;
use crate::tui::actions::targets::require;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::directory::UpdateTeam;
use crate::wire::limits::budgets::{BudgetInfo, BudgetKind, SetEntityBudget};

const DOLLARS: &str = "Dollars a month";
const CREDITS: &str = "Credits a month";
const PROFILE: &str = "Usage profile";
const ENTITY: &str = "App or dataset";
const REFUSED_AT_ONCE: &str = "Its calls are refused from now until the month ends.";

pub fn edit(state: &State) -> Result<Step> {
    let overview = state.overview();
    let item = require(state.selected())?;
    let Some(budget) = item.budget().map(|line| &line.budget) else {
        return Ok(team_form(require(item.team())?.clone(), None, overview).into());
    };
    match budget.kind {
        BudgetKind::Team => {
            let team = overview.teams.iter().find(|team| team.id == TeamId::new(&budget.id));
            Ok(team_form(require(team)?.clone(), Some(budget), overview).into())
        }
        BudgetKind::Entity => Ok(entity_form(budget)?.into()),
    }
}

fn pace(budget: &BudgetInfo) -> String {
    let [used, forecast] = [budget.used, budget.forecast].map(|figure| budget.shown(figure));
    format!("{used} used this month, and on pace for {forecast}.")
}

fn team_form(team: Team, budget: Option<&BudgetInfo>, overview: &Overview) -> Form {
    let dollars = Field::text(DOLLARS)
        .optional()
        .preset(team.monthly_budget)
        .hint("Its people share it. Leave it empty for no budget.");
    let mut fields = vec![dollars];
    fields.extend(profile_field(&team, overview));
    let has_profile_field = fields.len() > 1;
    let used = budget.map(|budget| budget.used);
    let form = Form::new(format!("Budget of {}", team.name), fields, move |form, _| {
        let limit: Option<UsageUsd> = form.get_optional(DOLLARS)?;
        let profile =
            if has_profile_field { form.get_optional(PROFILE)? } else { team.usage_profile.clone() };
        let update = UpdateTeam {
            monthly_budget: if_changed(limit, &team.monthly_budget),
            usage_profile: if_changed(profile, &team.usage_profile),
            ..UpdateTeam::of(team.id.clone())
        };
        let new_limit = update.monthly_budget.flatten();
        let job = Job::send(update, format!("Saved the limits of {}", team.name));
        Ok(match new_limit.zip(used) {
            Some((limit, used)) if limit <= used => confirm_spent(&team.name, &used.dollars(), job),
            _ => job.into(),
        })
    });
    match budget {
        Some(budget) => form.line(pace(budget)),
        None => form,
    }
}

/// There is no such field while there are no profiles.
fn profile_field(team: &Team, overview: &Overview) -> Option<Field> {
    if overview.usage_profiles.is_empty() {
        return None;
    }
    let mut choices = vec![Choice::new("none", "the default, if there is one").with_value("")];
    choices.extend(overview.usage_profiles.iter().map(|profile| Choice::new(&profile.slug, &profile.name)));
    Some(Field::choice(PROFILE, choices).preset(Some(team.usage_profile.as_deref().unwrap_or_default())))
}

/// A budget that is spent already stops people at once, which a slip of the finger should not do.
fn confirm_spent(name: &str, used: &str, job: Job) -> Step {
    let question = format!("{name} has used {used} already. Set a budget that leaves it nothing?");
    Confirm::new("Set a spent budget", "set", job).question(question).line(REFUSED_AT_ONCE).into()
}

fn credits_field() -> Field {
    Field::text(CREDITS).hint("Whole credits, for each calendar month.")
}

fn entity_job(entity: &Entity, credits: Option<WholeCredits>) -> Job {
    let request = SetEntityBudget {
        entity_type: entity.kind.clone(),
        entity_id: entity.id.clone(),
        monthly_budget: Some(credits),
    };
    let verb = if credits.is_some() { "Saved" } else { "Removed" };
    Job::send(request, format!("{verb} the budget of {entity}"))
}

fn entity_form(budget: &BudgetInfo) -> Result<Form> {
    let entity: Entity = budget.id.parse()?;
    let field = credits_field()
        .optional()
        .preset(budget.monthly_budget)
        .hint("Whole credits. Leave it empty for no budget.");
    let shown = budget.clone();
    let form = Form::new(format!("Budget of {entity}"), [field], move |form, _| {
        let credits: Option<WholeCredits> = form.get_optional(CREDITS)?;
        let job = entity_job(&entity, credits);
        let is_spent = credits.is_some_and(|credits| credits.credits().decimal() <= shown.used.decimal());
        Ok(if is_spent { confirm_spent(&shown.name, &shown.shown(shown.used), job) } else { job.into() })
    });
    Ok(form.line(pace(budget)))
}

pub fn add(_: &State) -> Result<Step> {
    let fields = [Field::text(ENTITY).hint("Such as app:helpdesk or dataset:sales."), credits_field()];
    let form = Form::new("Add a budget", fields, |form, _| {
        let entity: Entity = form.get(ENTITY)?;
        Ok(entity_job(&entity, Some(form.get(CREDITS)?)).into())
    });
    Ok(form.line("A team's budget is set on its own row.").into())
}
