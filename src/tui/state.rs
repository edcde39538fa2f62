//! Everything that the dashboard knows. `update` changes it and `view` draws it; neither does I/O.

use crate::wire::usage::statement::Statement;
use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use crossterm::event::KeyCode;
use ratatui::layout::Size;

use super::cursor::Cursor;
use super::dialog::{Confirm, Dialog, Form};
use super::effect::{Effect, WorkId};
use super::fetch_state::{FetchState, PageAnswer, SpendView};
use super::keymap::Keymap;
use super::terminal::Input;
use crate::domain::Day;
use crate::domain::Error;
use crate::domain::alerts::Alert;
use crate::domain::billing::subscription::Subscription;
use crate::service::board::List;
use crate::service::board::usage::{Bucket, SpendSummary, StatementQuery};
use crate::service::board::{
    Detail, Item, Items, Listing, Overview, Page, Query, Row, Snapshot, Sort, Totals,
};
use crate::service::board::{PageQuery, ROWS_AT_A_TIME};
use crate::wire::Request;

/// What stays the same until another profile is opened.
#[derive(Debug, Clone)]
pub struct Setup {
    pub keymap: Rc<Keymap>,
    /// None for the local database.
    pub profile: Option<String>,
    pub profiles: Vec<String>,
    pub is_demo: bool,
    pub is_read_only: bool,
    pub has_mouse: bool,
    /// What has been run from the palette, the latest first.
    pub history: Vec<String>,
    /// Keeps the ids that this dashboard makes apart from any other's.
    pub nonce: u64,
}

/// How the last action went. The next key clears it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    pub text: String,
    pub is_error: bool,
    pub can_undo: bool,
}

pub struct State {
    pub setup: Setup,
    pub size: Size,
    /// What the board should show. The snapshot follows a moment later.
    pub query: Query,
    pub snapshot: Snapshot,
    /// About the selected item or, for a moment, the one before it.
    pub detail: Option<Arc<Detail>>,
    /// While the detail fills the screen, how far it is scrolled.
    pub detail_scroll: Option<usize>,
    /// Whether that detail is the credit term's, and not the selected row's.
    pub is_term_open: bool,
    pub fetched: FetchState,
    pub spend_view: SpendView,
    pub statement_query: StatementQuery,
    /// Where the operator put the cursor of the pool's chart. Until they do, it is on today.
    pub pool_day: Option<Day>,
    pub dialog: Option<Dialog>,
    /// Reports that arrived while a dialog was in use.
    pub queued: VecDeque<Dialog>,
    pub message: Option<Message>,
    /// The keys of marked items.
    pub marks: HashSet<String>,
    /// The places that Esc leads back through, the earliest first.
    pub trail: Vec<Stop>,
    /// While a command from the palette begins, what it acts on in place of the selection.
    pub named: Option<Vec<Item>>,
    /// A command from the palette that waits for its rows.
    pub invocation: Option<Invocation>,
    pub begun: Begun,
    /// What takes back the operator's last change, if anything can.
    pub undo: Option<Confirm>,
    pub jobs: Vec<RunningJob>,
    /// Records fetched so far by a first sync.
    pub synced: Option<u64>,
    pub cursors: HashMap<Page, Cursor>,
    pub listings: HashMap<Page, Listing>,
    /// Keys typed ahead of the list that they are meant for.
    pub typed_ahead: VecDeque<Input>,
    pub requested: Requested,
    pub effects: Vec<Effect>,
}

/// A place that was left by a jump, with all that is needed to show it again at once.
pub struct Stop {
    /// The name of the row that was followed from it.
    pub label: String,
    pub listing: Listing,
    /// A jump changes the filter and cursor of the page that it leads to, so every page's are kept.
    pub listings: HashMap<Page, Listing>,
    pub cursors: HashMap<Page, Cursor>,
    pub spend_view: SpendView,
    pub answer: Option<Arc<PageAnswer>>,
    /// The filter that the jump put on the next page.
    pub next_filter: String,
}

impl Stop {
    pub fn page(&self) -> Page {
        self.listing.page
    }
}

/// A command as it was typed in the palette.
pub struct Invocation {
    pub name: &'static str,
    pub named: Option<Vec<Item>>,
    /// For its form's fields, in their order.
    pub answers: Vec<String>,
}

/// How things stood when the operator began their latest change.
#[derive(Default)]
pub struct Begun {
    /// The id of the newest audit entry.
    pub last_change: i64,
    pub targets: Vec<Item>,
}

/// What has been asked of the runtime, so that nothing is asked twice.
#[derive(Default)]
pub struct Requested {
    pub query: Query,
    /// The key of the item whose detail was last asked for. A new snapshot clears it.
    pub detail: Option<String>,
    pub is_reading_detail: bool,
    /// Keys wait while the row that Enter leads to is looked up.
    pub is_finding_subject: bool,
    /// The half-typed path whose completions were last asked for.
    pub path: Option<String>,
    pub is_listing_paths: bool,
    /// The preview that decides whether a purchase of seats is followed by an offer to cover.
    pub cover_offer: Option<WorkId>,
    pub last_work_id: WorkId,
}

/// A job that has been sent and not yet answered.
pub struct RunningJob {
    pub work_id: WorkId,
    /// What the footer says meanwhile.
    pub activity: &'static str,
    pub writes: bool,
    /// Steps done, and steps in all.
    pub progress: Option<(usize, usize)>,
    /// What to say once it has all succeeded.
    pub done: String,
    /// It may be worth sending again in another form.
    pub last_request: Option<Request>,
    /// Opened again if the work fails before another key is pressed, so that nothing typed is lost.
    pub form: Option<Form>,
    /// Asked again if someone else turns out to have made a change first.
    pub confirm: Option<Confirm>,
    pub undo: Option<Confirm>,
}

impl State {
    pub fn new(setup: Setup, size: Size) -> Self {
        Self {
            setup,
            size,
            query: Query::default(),
            snapshot: Snapshot::default(),
            detail: None,
            detail_scroll: None,
            is_term_open: false,
            fetched: FetchState::default(),
            spend_view: SpendView::default(),
            statement_query: StatementQuery::default(),
            pool_day: None,
            dialog: None,
            queued: VecDeque::new(),
            message: None,
            marks: HashSet::new(),
            trail: Vec::new(),
            named: None,
            invocation: None,
            begun: Begun::default(),
            undo: None,
            jobs: Vec::new(),
            synced: None,
            cursors: HashMap::new(),
            listings: HashMap::new(),
            typed_ahead: VecDeque::new(),
            requested: Requested::default(),
            effects: Vec::new(),
        }
    }

    /// The page on screen.
    pub fn page(&self) -> Page {
        self.snapshot.query.listing.page
    }

    pub fn overview(&self) -> &Overview {
        &self.snapshot.overview
    }

    pub fn totals(&self) -> Option<&Totals> {
        self.snapshot.totals.as_deref()
    }

    pub fn items(&self) -> &Items {
        &self.list().items
    }

    pub fn list(&self) -> &List {
        if self.page().is_fetched() { &self.fetched.list } else { &self.snapshot.list }
    }

    /// What the page on screen needs fetched.
    pub fn page_query(&self) -> Option<PageQuery> {
        let page = self.page();
        if !page.is_fetched() || page != self.query.listing.page {
            return None;
        }
        if page == Page::Statement {
            return Some(PageQuery::Statement(self.statement_query));
        }
        if page != Page::Spend {
            return Some(PageQuery::Whole(page));
        }
        let is_cut = self.fetched.page.value().is_some_and(|page| page.is_cut);
        let answered = self.fetched.page.answer().map(|answer| &answer.asked.query);
        let was_deep = matches!(answered, Some(PageQuery::Spend { is_deep: true, .. }));
        let wants_more = !self.query.listing.filter.is_empty() || self.query.depth > ROWS_AT_A_TIME;
        Some(PageQuery::Spend {
            scope: self.spend_view.scope.clone(),
            grouping: self.spend_view.grouping,
            is_deep: wants_more && (is_cut || was_deep),
        })
    }

    /// Whether the rows on screen are left over from an earlier query.
    pub fn is_fetching(&self) -> bool {
        self.page_query().is_some_and(|query| !self.fetched.page.answers(&query))
    }

    /// Whether the rows on screen were fetched before the operator's last change.
    fn awaits_fetch(&self) -> bool {
        let epoch = self.fetched.page.answer().map(|answer| answer.asked.version.epoch);
        self.page().is_fetched() && (self.is_fetching() || epoch != Some(self.query.epoch))
    }

    /// The orders that the list on screen can be put in.
    pub fn sorts(&self) -> &'static [Sort] {
        self.spend().map_or(self.query.listing.page.sorts(), |summary| summary.grouping.sorts())
    }

    /// The chart and totals on screen, on the Spend page.
    pub fn spend(&self) -> Option<&SpendSummary> {
        if self.page() == Page::Spend { self.fetched.page.value()?.spend.as_ref() } else { None }
    }

    /// The month and totals on screen, on the Statement page.
    pub fn statement(&self) -> Option<&Statement> {
        self.fetched.page.value()?.statement.as_ref().filter(|_| self.page() == Page::Statement)
    }

    /// The place among the chart's bars of its cursor.
    pub fn bar_index(&self) -> Option<usize> {
        let summary = self.spend()?;
        let chosen = self.spend_view.bar.or(summary.scope.hour.map(Bucket::Hour));
        let tallest = || (0..summary.bars.len()).max_by_key(|&index| summary.bars[index].cost);
        summary.bars.iter().position(|bar| Some(bar.bucket) == chosen).or_else(tallest)
    }

    /// Whether the list on screen is the one last asked for.
    pub fn is_settled(&self) -> bool {
        let shown = &self.snapshot.query;
        let has_arrived = self.is_fully_read() || !self.items().is_empty();
        // The Spend page's queries can be slow, so it keeps its own keys for later.
        has_arrived
            && (self.page() == Page::Spend || !self.awaits_fetch())
            && shown.listing == self.query.listing
            && shown.epoch == self.query.epoch
            && shown.idle_days == self.query.idle_days
    }

    /// Whether the board has read every row, or has failed to.
    pub fn is_fully_read(&self) -> bool {
        self.totals().is_some() || self.snapshot.error.is_some()
    }

    /// Whether the list on screen has every row that it can hold.
    pub fn is_whole(&self) -> bool {
        let is_deepest = !self.list().is_cut || self.snapshot.query.depth == usize::MAX;
        self.is_settled() && self.is_fully_read() && is_deepest && !self.is_fetching()
    }

    pub fn cursor(&self) -> Cursor {
        self.cursors.get(&self.page()).cloned().unwrap_or_default()
    }

    pub fn selected(&self) -> Option<&Item> {
        if let Some(named) = &self.named {
            return named.first();
        }
        let index = self.cursors.get(&self.page()).map_or(0, |cursor| cursor.index);
        self.items().get(index)
    }

    pub fn selected_key(&self) -> Option<String> {
        Some(self.selected()?.key().into_owned())
    }

    pub fn has_marks(&self) -> bool {
        self.named.is_none() && !self.marks.is_empty()
    }

    /// What an action on many applies to: the marked items that are listed, or else the selected one.
    pub fn targets(&self) -> Vec<&Item> {
        let mut targets = Vec::new();
        if self.has_marks() {
            targets.extend(self.items().iter().filter(|item| self.marks.contains(&*item.key())));
        }
        if targets.is_empty() {
            targets.extend(self.selected());
        }
        targets
    }

    pub fn target_rows(&self) -> Vec<&Row> {
        self.targets().into_iter().filter_map(Item::row).collect()
    }

    /// The selected person or seat, or the person whom the selected alert is about.
    pub fn row(&self) -> Option<&Row> {
        self.selected()?.row()
    }

    pub fn alert(&self) -> Option<&Alert> {
        self.selected()?.alert()
    }

    /// The seat subscription or credit term that the selection is about.
    pub fn subscription(&self) -> Option<&Subscription> {
        let overview = self.overview();
        if self.page() == Page::Credits {
            return overview.term.as_ref();
        }
        let item = self.selected()?;
        let id = if let Item::Subscription(subscription) = item {
            subscription.id.as_str()
        } else if let Some(charge) = item.charge() {
            charge.subscription_id.as_str()
        } else {
            &item.alert()?.subject
        };
        overview.subscriptions_and_term().find(|subscription| subscription.id.as_str() == id)
    }

    /// Whether the selected row's detail is still to come.
    pub fn awaits_detail(&self) -> bool {
        self.requested.is_reading_detail || self.lacks_detail()
    }

    /// Whether it has yet to be asked for. A fetched row holds its own.
    pub fn lacks_detail(&self) -> bool {
        let holds_its_own = self.page().is_fetched() && self.page() != Page::Teams;
        !holds_its_own && self.selected_key().is_some_and(|key| self.requested.detail != Some(key))
    }

    pub fn has_detail(&self) -> bool {
        self.selected().is_some() || self.page() == Page::Credits
    }

    pub fn is_writing(&self) -> bool {
        self.jobs.iter().any(|job| job.writes)
    }

    /// What to type to run a command from this page.
    pub fn key(&self, command: &str) -> String {
        self.setup.keymap.hint(command, self.page())
    }

    pub fn toggle_mouse(&mut self) {
        let has_mouse = !self.setup.has_mouse;
        self.setup.has_mouse = has_mouse;
        self.effects.push(Effect::SetMouse(has_mouse));
        self.show_message(if has_mouse {
            "The mouse is on"
        } else {
            "The mouse is off, so dragging selects text"
        });
    }

    pub fn show_message(&mut self, text: impl Into<String>) {
        self.message = Some(Message { text: text.into(), is_error: false, can_undo: false });
    }

    pub fn show_error(&mut self, error: &Error) {
        self.message = Some(Message { text: error.message.clone(), is_error: true, can_undo: false });
    }

    /// Has a key handled before any that the operator has typed ahead.
    pub fn press_next(&mut self, code: KeyCode) {
        self.typed_ahead.push_front(Input::Key { key: code.into(), repeated: false });
    }

    /// Gives a number for matching an answer to its question.
    pub fn next_work_id(&mut self) -> WorkId {
        self.requested.last_work_id += 1;
        self.requested.last_work_id
    }

    /// Once the operator has moved on, a job that fails no longer reopens its form.
    pub fn forget_forms(&mut self) {
        for job in &mut self.jobs {
            job.form = None;
        }
    }
}
