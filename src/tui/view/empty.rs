//! What an empty list says: why it is empty, and what to press next.

use ratatui::layout::{Margin, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use crate::service::board::Page;
use crate::tui::paint::text::{fitted, width, wrap};
use crate::tui::paint::{Canvas, accent, bold, plain};
use crate::tui::state::State;
use crate::tui::tabs;

/// A command's name, and what it would do.
type Steps = &'static [(&'static str, &'static str)];

const FIRST_STEPS: Steps = &[
    ("import", "import a roster (CSV, xlsx or a list of names) and seat everyone on it"),
    ("assign", "or seat one person, adding them as you go"),
    ("record-usage", "then record some usage and watch their budget move"),
    ("subscribe", "buy seats on a subscription"),
    ("buy-credits", "buy a pool of prepaid credits"),
];

fn advice(page: Page) -> (&'static str, Steps) {
    match page {
        Page::Seats => ("No seats yet. To get started:", FIRST_STEPS),
        Page::Users => ("No users yet.", &[("add-user", "add one"), ("import-users", "import a roster")]),
        Page::Savings => (
            "No seat is idle, spare, oversized or often blocked.",
            &[("idle-days", "change what counts as idle")],
        ),
        Page::Teams => ("No teams yet.", &[("add-team", "add one")]),
        Page::Audit => ("Nothing has been changed yet.", &[]),
        Page::Subscriptions => ("No subscriptions, and no unbilled seats.", &[("subscribe", "buy seats")]),
        Page::Members => ("Nobody has a member plan yet.", &[("subscribe-member", "subscribe someone")]),
        Page::Charges => {
            ("Nothing has been charged yet.", &[("subscribe", "buy seats"), ("buy-credits", "buy credits")])
        }
        Page::Tokens => ("No API tokens yet.", &[("create-token", "create one")]),
        Page::Plans => ("The catalog has no plans.", &[("add-plan", "add one")]),
        Page::Cards => ("No cards are stored.", &[("add-card", "add one by its gateway token")]),
        Page::Spend => (
            "No spend here.",
            &[("earlier", "look at the period before"), ("import-usage", "import a vendor's export")],
        ),
        Page::Budgets => (
            "No team, app or dataset to budget for yet.",
            &[("add-team", "add a team"), ("add-budget", "give an app or a dataset a budget")],
        ),
        Page::Profiles => (
            "No usage profiles. A profile caps each person's credits for the month, and their model tiers.",
            &[("add-profile", "add one")],
        ),
        Page::Feeds => (
            "No spend has arrived yet. `seatdeck serve` takes it from LiteLLM, OpenTelemetry or its own API.",
            &[("import-usage", "import a vendor's export")],
        ),
        Page::Statement => {
            ("No seat fees and no usage in this month.", &[("earlier-month", "look at the month before")])
        }
        Page::Imports => (
            "No usage has been imported yet.",
            &[("import-usage", "import an export of Copilot, Cursor, OpenAI, Anthropic, LiteLLM or another")],
        ),
        Page::Prices => {
            ("No model has a price.", &[("add-price", "set one"), ("import-prices", "import a list")])
        }
        Page::Credits => (
            "No usage in the last 30 days.",
            &[
                ("import-usage", "import a vendor's export"),
                ("spend", "see earlier months"),
                ("record-usage", "record some"),
            ],
        ),
        Page::Alerts => (
            "All clear: no open alerts.",
            &[("next-view", "see past alerts"), ("alert-settings", "choose thresholds and recipients")],
        ),
        Page::History => ("No alert has been resolved yet.", &[]),
        Page::Channels => (
            "Alerts go nowhere but this screen. Add a [[notify]] table to the config file to send them by email, webhook, Slack or PagerDuty.",
            &[],
        ),
    }
}

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    let (headline, steps) = explanation(state);
    let area = area.inner(Margin::new(2, u16::from(area.height > 6)));
    let key_width = steps.iter().map(|(command, _)| width(&state.key(command))).max().unwrap_or(0) + 2;
    let (first, rest) = headline.split_at(headline.find(". ").map_or(headline.len(), |stop| stop + 1));
    let headline = Line::from(vec![bold(first.to_owned()), plain(rest.to_owned())]);
    let mut lines = wrap(headline, area.width.into(), 0);
    lines.push(Line::default());
    for &(command, what) in steps {
        let line = Line::from(vec![accent(fitted(&state.key(command), key_width)).bold(), plain(what)]);
        lines.extend(wrap(line, area.width.into(), key_width));
    }
    canvas.lines(area, &lines);
}

fn explanation(state: &State) -> (String, Steps) {
    let overview = state.overview();
    let filter = &state.snapshot.query.listing.filter;
    if let Some(gap) = tabs::area(state.page()).and_then(|area| overview.freshness.gap(area)) {
        return (gap.to_owned(), &[]);
    }
    if state.snapshot.error.is_some() {
        return ("The database could not be read.".into(), &[("refresh", "try again")]);
    }
    if state.totals().is_none() || state.synced.is_some() || state.is_fetching() {
        return ("Loading…".into(), &[]);
    }
    if state.page().is_fetched()
        && let Some(Err(error)) = state.fetched.page.answer().map(|answer| &answer.value)
    {
        return (error.message.clone(), &[("refresh", "try again")]);
    }
    if overview.is_unsynced() {
        return ("Nothing has been fetched from the server yet.".into(), &[("refresh", "try again")]);
    }
    if !filter.is_empty() {
        return (
            format!("Nothing matches \"{filter}\"."),
            if filter == state.base_filter() {
                &[("back", "go back")]
            } else {
                &[("back", "clear the filter")]
            },
        );
    }
    let (headline, steps) = advice(state.page());
    if state.setup.is_read_only {
        return (headline.replace(" To get started:", ""), &[]);
    }
    (headline.into(), steps)
}
