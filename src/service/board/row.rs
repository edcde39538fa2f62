//! One person or spare seat, in about 230 bytes, so that 100,000 of them can stay in memory.

use std::borrow::Cow;
use std::sync::Arc;

use super::filter::{Term, contains_word, matches_tag, plain};
use crate::domain::billing::subscription::Status;
use crate::domain::catalog::Plan;
use crate::domain::directory::{Role, User};
use crate::domain::limits::Limit;
use crate::domain::members::Allowance;
use crate::domain::seats::savings::SavingKind;
use crate::domain::text::word_enum;
use crate::domain::{
    BilledUsd, Email, SeatId, Share, SubscriptionId, TeamId, Time, UsageUsd, UserKey, Username,
};

/// Starts a spare's key. No username can hold it.
const SPARE: char = '\x7f';
/// Stands for an email address that is the same as the username.
const SAME: &str = "\0";
/// Comes before the plain form of names that are not ASCII.
const PLAIN: char = '\n';

/// In bytes. Only another program can have stored a longer one, which would not fit the offsets.
const LONGEST_NAME: usize = 12_000;

// The places of a row's strings in `Names`.
const SEAT: usize = 0;
const KEY: usize = 1;
const USERNAME: usize = 2;
const DISPLAY_NAME: usize = 3;

/// How many days a row's trend covers.
pub const TREND_DAYS: usize = 14;

type TextOf = fn(&Row) -> &str;

/// What `field:value` can name. A field's first letters find the earliest here.
pub(super) const FIELDS: [(&str, TextOf); 9] = [
    ("user", Row::label),
    ("name", Row::display_name),
    ("email", Row::email),
    ("team", |row| row.terms.team.as_deref().unwrap_or("")),
    ("plan", |row| row.terms.plan.as_ref().map_or("", Plan::short_name)),
    (STATE, |row| row.state.word()),
    ("role", |row| row.terms.role.word()),
    ("seat", Row::seat_text),
    ("subscription", |row| row.terms.subscription.as_ref().map_or("", SubscriptionId::as_str)),
];
const STATE: &str = "state";

word_enum! {
    /// Most pressing first.
    SeatState {
        Blocked = "blocked",
        High = "high",
        Boosted = "boosted",
        Ok = "ok",
        Idle = "idle",
        /// The server did not report its usage.
        Unknown = "unknown",
        Spare = "spare",
        Seatless = "seatless",
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Saving {
    pub kind: SavingKind,
    pub to: Option<Plan>,
    pub monthly: Option<BilledUsd>,
}

/// What many rows have in common, and so share.
#[derive(Debug, PartialEq, Eq)]
pub struct Terms {
    pub plan: Option<Plan>,
    pub subscription: Option<SubscriptionId>,
    pub team_id: Option<TeamId>,
    pub team: Option<String>,
    pub role: Role,
    pub saving: Option<Saving>,
    pub has_pending_plan: bool,
    pub is_dropping: bool,
    pub is_deactivated: bool,
    /// The words that a filter finds it by.
    pub(super) tags: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Member {
    /// The plan subscribed to, or else the one in force.
    pub plan_id: u32,
    /// None on the default plan.
    pub status: Option<Status>,
    /// When the trial or the period ends.
    pub ends_at: Option<Time>,
    pub allowance: Allowance,
}

impl Member {
    pub fn risk(&self) -> Share {
        self.allowance.time.share().max(self.allowance.data.share()).unwrap_or_default()
    }
}

/// A row's strings in one allocation: seat id, key, username, name, email, and a plain form to search.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Names {
    text: Box<str>,
    /// The email runs to the end, or to `PLAIN`. A fifth offset would make every row larger.
    ends: [u16; 4],
}

impl Names {
    pub fn new(user: Option<&User>, seat: Option<&SeatId>) -> Self {
        let seat = seat.map_or("", SeatId::as_str);
        let key = user.map_or_else(|| Cow::Owned(spare_key(seat)), |user| user.key.as_str().into());
        let username = user.map(|user| user.username.as_str()).filter(|name| *name != key);
        let name = user.and_then(|user| user.display_name.as_deref());
        // Most people's address is their username, which is then not kept twice.
        let email = user.and_then(|user| user.email.as_ref()).map(Email::as_str);
        let email = email.map(|email| if email == username.unwrap_or(&key) { SAME } else { email });
        let parts = [seat, &key, username.unwrap_or(""), name.unwrap_or(""), email.unwrap_or("")];
        let parts = parts.map(|part| &part[..part.floor_char_boundary(LONGEST_NAME)]);
        let mut text = String::with_capacity(parts.iter().map(|part| part.len() + 1).sum());
        let [ends @ .., _] = parts.map(|part| {
            text.push_str(part);
            text.push(' ');
            text.len() as u16
        });
        if !text.is_ascii() {
            text = format!("{text}{PLAIN}{}", plain(&text[ends[SEAT].into()..]));
        }
        Self { text: text.into_boxed_str(), ends }
    }

    fn part(&self, at: usize) -> &str {
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start.into()..usize::from(self.ends[at]) - 1]
    }

    fn email(&self) -> &str {
        self.text[self.ends[DISPLAY_NAME].into()..].split(PLAIN).next().unwrap_or_default().trim_end()
    }
}

pub(super) fn spare_key(seat: &str) -> String {
    format!("{SPARE}{seat}")
}

/// Its figures hold until `lapses_at`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    pub(super) names: Names,
    pub terms: Arc<Terms>,
    pub member: Option<Box<Member>>,
    pub state: SeatState,
    /// The first limit that stops them from spending anything, leaving holds aside.
    pub limit: Option<Limit>,
    pub risk: Share,
    pub is_suspect: bool,
    // Billionths of a dollar.
    pub(super) week: i64,
    pub(super) session: i64,
    pub(super) boost: i64,
    pub(super) last_7_days: i64,
    pub(super) spend: i64,
    /// Each day's spend, oldest first, to the scale of 255 for the largest.
    pub trend: [u8; TREND_DAYS],
    /// Zero for never.
    pub(super) last_used: Time,
    pub(super) lapses_at: Time,
}

impl Row {
    /// Its identity: a user's key, or a spare's id in a form that no user's can take.
    pub fn key(&self) -> &str {
        self.names.part(KEY)
    }

    pub fn user(&self) -> Option<UserKey> {
        (self.state != SeatState::Spare).then(|| UserKey::new(self.key()))
    }

    pub fn username(&self) -> Option<Username> {
        (self.state != SeatState::Spare).then(|| Username::new(self.label()))
    }

    /// The username, or a spare's id.
    pub fn label(&self) -> &str {
        match self.names.part(USERNAME) {
            "" => self.key().trim_start_matches(SPARE),
            username => username,
        }
    }

    pub fn display_name(&self) -> &str {
        self.names.part(DISPLAY_NAME)
    }

    fn email(&self) -> &str {
        match self.names.email() {
            SAME => self.label(),
            email => email,
        }
    }

    /// The directory's record of the person.
    pub fn record(&self) -> Option<User> {
        let name = Some(self.display_name()).filter(|name| !name.is_empty());
        let email = Some(self.email()).filter(|email| !email.is_empty());
        Some(User {
            key: self.user()?,
            username: self.username()?,
            display_name: name.map(str::to_owned),
            email: email.map(Email::stored),
            role: self.terms.role,
            team_id: self.terms.team_id.clone(),
            aliases: Vec::new(),
            deactivated_at: None,
        })
    }

    pub(super) fn seat_text(&self) -> &str {
        self.names.part(SEAT)
    }

    pub fn seat(&self) -> Option<SeatId> {
        self.has_seat().then(|| SeatId::new(self.seat_text()))
    }

    pub fn has_seat(&self) -> bool {
        self.state != SeatState::Seatless
    }

    pub fn is_suspended(&self) -> bool {
        self.limit == Some(Limit::Suspended)
    }

    pub fn is_holder(&self) -> bool {
        self.state < SeatState::Spare
    }

    /// Whether they can be given a seat: they hold none, or only a free one.
    pub fn is_unseated(&self) -> bool {
        self.state != SeatState::Spare
            && !self.terms.is_deactivated
            && self.terms.plan.as_ref().is_none_or(Plan::is_free)
    }

    pub fn has_scheduled_change(&self) -> bool {
        self.terms.has_pending_plan || self.terms.is_dropping
    }

    /// The plan that the Savings page would move it to.
    pub fn advised_plan(&self) -> Option<&Plan> {
        self.terms.saving.as_ref()?.to.as_ref()
    }

    pub fn member_status(&self) -> Option<Status> {
        self.member.as_ref()?.status
    }

    pub fn week(&self) -> UsageUsd {
        UsageUsd::from_scaled(self.week)
    }

    pub fn session(&self) -> UsageUsd {
        UsageUsd::from_scaled(self.session)
    }

    /// What is left of their boosts.
    pub fn boost(&self) -> UsageUsd {
        UsageUsd::from_scaled(self.boost)
    }

    /// By the calendar, where `week` is what counts against their budget.
    pub fn last_7_days(&self) -> UsageUsd {
        UsageUsd::from_scaled(self.last_7_days)
    }

    /// Over the last 30 days.
    pub fn spend(&self) -> UsageUsd {
        UsageUsd::from_scaled(self.spend)
    }

    pub fn last_used(&self) -> Option<Time> {
        Some(self.last_used).filter(|at| at.unix() > 0)
    }

    pub(super) fn is_named(&self, word: &str) -> bool {
        contains_word(&self.names.text[self.names.ends[SEAT].into()..], word)
    }

    /// The words that `state:` finds it by.
    fn states(&self) -> impl Iterator<Item = &'static str> {
        let terms = &self.terms;
        let flags = [
            Some(self.state.word()),
            self.member_status().map(Status::word),
            self.is_holder().then_some("assigned"),
            self.is_suspect.then_some("suspect"),
            self.is_suspended().then_some("suspended"),
            (self.has_seat() && terms.subscription.is_none()).then_some("unbilled"),
            terms.has_pending_plan.then_some("pending"),
            terms.is_dropping.then_some("dropping"),
            terms.is_deactivated.then_some("deactivated"),
        ];
        flags.into_iter().flatten()
    }

    pub(super) fn matches(&self, term: &Term) -> bool {
        let word = &term.word;
        match term.field(&FIELDS) {
            Some((STATE, _)) => self.states().any(|state| term.fits(state)),
            Some((_, text_of)) => term.fits(text_of(self)),
            None => {
                self.is_named(word)
                    || self.seat_text().eq_ignore_ascii_case(word)
                    || self.terms.tags.iter().any(|tag| matches_tag(tag, word))
                    || self.states().any(|state| matches_tag(state, word))
            }
        }
    }
}
