//! The top line: whose data this is, the tabs, and how far it can be trusted.

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use crate::service::board::Page;
use crate::tui::format::{alarm, number};
use crate::tui::paint::text::{fitted, line_width, width};
use crate::tui::paint::{Canvas, Spot, accent, bold, critical, good, muted, plain, warning};
use crate::tui::state::State;
use crate::tui::tabs::{TABS, Tab, command_of, tab_of};

/// The tabs are shortened before the tenant's name is cut to less than this.
const LEAST_TENANT: usize = 12;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    let tenant = &state.overview().catalog.tenant.name;
    let profile = state.setup.profile.as_deref().unwrap_or("local");
    let status = status(state);
    let room = usize::from(area.width).saturating_sub(line_width(&status) + width(profile) + 6);
    let namings: [fn(&Tab) -> &'static str; 3] = [|tab| tab.name, |tab| tab.short_name, |_| ""];
    let fits = |tabs: &Line<'_>| line_width(tabs) + width(tenant).min(LEAST_TENANT) <= room;
    let tabs = namings.into_iter().map(|name| tabs(state, name)).find(fits).unwrap_or_default();

    let tenant_width = width(tenant).min(room - line_width(&tabs));
    let spare = room - line_width(&tabs) - tenant_width;
    let centred = (usize::from(area.width) - line_width(&tabs)) / 2;
    let gap = centred.saturating_sub(tenant_width + width(profile) + 5).min(spare) + 1;
    let mut left = Line::from(plain(" "));
    if tenant_width > 0 {
        left.extend([bold(fitted(tenant, tenant_width)), muted(" · ")]);
    }
    left.push_span(accent(profile.to_owned()));
    left.push_span(plain(" ".repeat(gap)));
    left.extend(tabs.spans);
    canvas.left_and_right(area, &left, status);
    for tab in &TABS {
        let command = command_of(tab.pages[0]);
        for name in [tab.name, tab.short_name] {
            for text in [name.to_owned(), format!("{} {name}", state.key(&command))] {
                canvas.spot_on_text(area, &text, Spot::Command(command.clone()));
            }
        }
    }
}

fn tabs(state: &State, name: fn(&Tab) -> &'static str) -> Line<'static> {
    let current = tab_of(state.query.listing.page);
    let alerts = state.overview().alerts;
    let mut line = Line::default();
    for (index, tab) in TABS.iter().enumerate() {
        let text = match state.setup.keymap.keys(&tab.name.to_lowercase()).next() {
            Some(key) => format!("{key} {}", name(tab)).trim().to_owned(),
            None => name(tab).to_owned(),
        };
        let [open, text, close] = if index == current {
            [accent("[").bold(), accent(text).bold(), accent("]").bold()]
        } else {
            [plain(" "), plain(text), plain(" ")]
        };
        line.extend([open, text]);
        if tab.pages[0] == Page::Alerts && alerts.open > 0 {
            let tone = if alerts.critical > 0 { critical } else { warning };
            line.push_span(tone(format!(" ({})", number(alerts.open))).bold());
        }
        line.push_span(close);
    }
    line
}

fn status(state: &State) -> Line<'static> {
    let mut flags = Vec::new();
    if state.setup.is_demo {
        flags.push(accent(" DEMO ").reversed());
    } else if state.overview().is_sandbox {
        flags.push(accent("sandbox"));
    }
    if state.setup.is_read_only {
        flags.push(warning("read-only"));
    }
    flags.push(liveness(state));
    flags.into_iter().flat_map(|flag| [flag, plain(" ")]).collect()
}

fn liveness(state: &State) -> Span<'static> {
    if state.snapshot.error.is_some() {
        alarm("error")
    } else if state.synced.is_some() {
        warning("syncing")
    } else if state.overview().staleness.is_some() {
        alarm("stale")
    } else if state.query.is_frozen {
        warning("frozen").reversed()
    } else if state.totals().is_none() {
        muted("loading")
    } else {
        good("live")
    }
}
