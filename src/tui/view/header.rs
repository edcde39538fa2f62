//! The top line: whose data this is, the tabs, and how far it can be trusted.

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use super::words::{alarm, number};
use crate::service::board::Page;
use crate::tui::paint::text::{fitted, line_width, width, wrap};
use crate::tui::paint::{self, Canvas, accent, bold, critical, good, muted, plain};
use crate::tui::state::State;
use crate::tui::tabs::{TABS, Tab, tab_of};

/// The tabs are shortened before the tenant's name is cut to less than this.
const LEAST_TENANT: usize = 12;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    let (tenant, profile) =
        (&state.facts().catalog.tenant.name, state.setup.profile.as_deref().unwrap_or("local"));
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
    left.extend([accent(profile.to_owned()), plain(" ".repeat(gap))].into_iter().chain(tabs.spans));
    canvas.ends(area, &left, status);
}

fn tabs(state: &State, name: fn(&Tab) -> &'static str) -> Line<'static> {
    let (current, alerts) = (tab_of(state.query.listing.page), state.facts().alerts);
    let mut line = Line::default();
    for (at, tab) in TABS.iter().enumerate() {
        let key = state.setup.keymap.keys(&tab.name.to_lowercase()).next().map(|key| key.to_string());
        let text = format!("{} {}", key.unwrap_or_default(), name(tab)).trim().to_owned();
        let tone = if alerts.critical > 0 { critical } else { paint::warning };
        let has_count = tab.pages[0] == Page::Alerts && alerts.open > 0;
        let count = has_count.then(|| tone(format!(" ({})", number(alerts.open))).bold());
        let [open, text, close] = match at == current {
            true => ["[".to_owned(), text, "]".to_owned()].map(|text| accent(text).bold()),
            false => [plain(" "), plain(text), plain(" ")],
        };
        line.extend([open, text].into_iter().chain(count).chain([close]));
    }
    line
}

fn status(state: &State) -> Line<'static> {
    let (setup, facts) = (&state.setup, state.facts());
    let currency = match state.synced {
        _ if state.snapshot.error.is_some() => alarm("error"),
        Some(_) => paint::warning("syncing"),
        None if facts.staleness.is_some() => alarm("stale"),
        None if state.query.is_frozen => paint::warning("frozen").reversed(),
        None if state.totals().is_none() => muted("loading"),
        None => good("live"),
    };
    let flags: [Option<Span<'static>>; 4] = [
        setup.is_demo.then(|| accent(" DEMO ").reversed()),
        (facts.is_sandbox && !setup.is_demo).then(|| accent("sandbox")),
        setup.is_read_only.then(|| paint::warning("read-only")),
        Some(currency),
    ];
    flags.into_iter().flatten().flat_map(|flag| [flag, plain(" ")]).collect()
}

/// Why what is on screen may not be true.
pub fn warning(state: &State) -> Vec<Line<'static>> {
    const MOST_LINES: usize = 3;
    let (label, text) = match (&state.snapshot.error, state.synced, &state.facts().staleness) {
        (Some(error), ..) => (alarm("not updating"), error.message.clone()),
        (_, Some(count), _) => (paint::warning("Syncing"), format!("{} records so far", number(count))),
        (.., Some(staleness)) => (alarm("stale"), staleness.clone()),
        _ => return Vec::new(),
    };
    let line = Line::from(vec![plain(" "), label, plain(format!(" {text}"))]);
    wrap(line, state.size.width.saturating_sub(1).into(), 1).into_iter().take(MOST_LINES).collect()
}
