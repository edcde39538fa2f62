//! Everything that the dashboard knows. `update` changes it and `view` draws it; neither does I/O.

use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use ratatui::layout::Size;

use super::commands::Keymap;
use super::cursor::Cursor;
use super::dialog::Dialog;
use super::effect::Effect;
use super::job::Running;
use super::terminal::Input;
use crate::domain::Error;
use crate::domain::alerts::Alert;
use crate::domain::billing::subscription::Subscription;
use crate::service::board::{Detail, Facts, Item, Items, Listing, Page, Query, Row, Snapshot, Totals};

/// What stays the same until another profile is opened.
#[derive(Debug, Clone)]
pub struct Setup {
    pub keymap: Rc<Keymap>,
    /// None for the local database.
    pub profile: Option<String>,
    pub profiles: Vec<String>,
    pub is_demo: bool,
    pub is_read_only: bool,
    /// Keeps the ids that this dashboard makes apart from any other's.
    pub nonce: u64,
}

/// How the last action went. The next key clears it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    pub text: String,
    pub is_error: bool,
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
    pub zoom: Option<usize>,
    pub dialog: Option<Dialog>,
    /// Reports that arrived while a dialog was in use.
    pub(super) queued: VecDeque<Dialog>,
    pub message: Option<Message>,
    /// The keys of marked items.
    pub marks: HashSet<String>,
    /// Where Esc leads after a jump.
    pub came_from: Option<Page>,
    pub jobs: Vec<Running>,
    /// Records fetched so far by a first sync.
    pub synced: Option<u64>,
    pub(super) cursors: HashMap<Page, Cursor>,
    pub(super) listings: HashMap<Page, Listing>,
    /// Keys typed ahead of the list that they are meant for.
    pub(super) typed_ahead: VecDeque<Input>,
    pub(super) asked: Asked,
    pub(super) effects: Vec<Effect>,
}

/// What has been asked of the runtime, so that nothing is asked twice.
#[derive(Default)]
pub struct Asked {
    pub query: Query,
    /// The key of the item whose detail was last asked for. A new snapshot clears it.
    pub detail: Option<String>,
    pub is_looking: bool,
    pub path: Option<String>,
    pub is_listing: bool,
    pub tickets: u64,
}

impl State {
    pub fn new(setup: Setup, size: Size) -> Self {
        Self {
            setup,
            size,
            query: Query::default(),
            snapshot: Snapshot::default(),
            detail: None,
            zoom: None,
            dialog: None,
            queued: VecDeque::new(),
            message: None,
            marks: HashSet::new(),
            came_from: None,
            jobs: Vec::new(),
            synced: None,
            cursors: HashMap::new(),
            listings: HashMap::new(),
            typed_ahead: VecDeque::new(),
            asked: Asked::default(),
            effects: Vec::new(),
        }
    }

    /// The page on screen.
    pub fn page(&self) -> Page {
        self.snapshot.query.listing.page
    }

    pub fn facts(&self) -> &Facts {
        &self.snapshot.facts
    }

    pub fn totals(&self) -> Option<&Totals> {
        self.snapshot.totals.as_deref()
    }

    pub fn items(&self) -> &Items {
        &self.snapshot.list.items
    }

    /// Whether the list on screen is the one last asked for.
    pub fn is_settled(&self) -> bool {
        let (shown, wanted) = (&self.snapshot.query, &self.query);
        let has_arrived =
            self.totals().is_some() || !self.items().is_empty() || self.snapshot.error.is_some();
        has_arrived
            && (&shown.listing, shown.epoch, shown.idle_days)
                == (&wanted.listing, wanted.epoch, wanted.idle_days)
    }

    pub fn cursor(&self) -> Cursor {
        self.cursors.get(&self.page()).cloned().unwrap_or_default()
    }

    pub fn selected(&self) -> Option<&Item> {
        self.items().get(self.cursors.get(&self.page()).map_or(0, |cursor| cursor.index))
    }

    /// What an action on many applies to: the marked items that are listed, or else the selected one.
    pub fn targets(&self) -> Vec<&Item> {
        let is_marked = |item: &&Item| self.marks.contains(&*item.key());
        let marked: Vec<_> =
            if self.marks.is_empty() { Vec::new() } else { self.items().iter().filter(is_marked).collect() };
        if marked.is_empty() { self.selected().into_iter().collect() } else { marked }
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
        let facts = self.facts();
        let id = match self.selected() {
            _ if self.page() == Page::Credits => return facts.term.as_ref(),
            Some(Item::Subscription(subscription)) => subscription.id.as_str(),
            item => match item?.charge() {
                Some(charge) => charge.subscription_id.as_str(),
                None => &item?.alert()?.subject,
            },
        };
        facts.subscriptions.iter().chain(&facts.term).find(|it| it.id.as_str() == id)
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

    pub fn say(&mut self, text: impl Into<String>) {
        self.message = Some(Message { text: text.into(), is_error: false });
    }

    pub fn complain(&mut self, error: &Error) {
        self.message = Some(Message { text: error.message.clone(), is_error: true });
    }

    /// A number for matching an answer to its question.
    pub(super) fn ticket(&mut self) -> u64 {
        self.asked.tickets += 1;
        self.asked.tickets
    }
}
