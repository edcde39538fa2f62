//! Stands in for the runtime: it carries out effects at once, or holds them back to make a race.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use crossterm::event::KeyEvent;
use ratatui::buffer::{Buffer, CellWidth};
use ratatui::layout::{Position, Rect, Size};

use super::company::Company;
use crate::domain::Error;
use crate::service::Service;
use crate::service::board::{Board, Query, Snapshot};
use crate::tui::calls::Opener;
use crate::tui::effect::{Call, Effect, Event, Reader, Work};
use crate::tui::key::Key;
use crate::tui::state::{Setup, State};
use crate::tui::terminal::{Gesture, Input};
use crate::tui::update::update;
use crate::tui::view::view;
use crate::tui::{Keys, calls, commands};

pub struct Rig<'a> {
    pub state: State,
    /// While set, effects pile up unanswered.
    pub is_stalled: bool,
    /// Every piece of work that would change something.
    pub writes: Vec<Work>,
    /// While set, queries of the ledger go unanswered, and everything else is answered as usual.
    pub is_ledger_slow: bool,
    /// How many times a page has been read from the ledger.
    pub ledger_reads: usize,
    slow_reads: Vec<Effect>,
    pub copied: Vec<String>,
    pub exit: Option<u8>,
    pub switched_to: Option<Service>,
    company: &'a Company,
    service: Service,
    board: Board,
    waiting: VecDeque<Effect>,
    /// The pauses between live refreshes, which end only at the next `poll`.
    pauses: Vec<Reader>,
}

impl<'a> Rig<'a> {
    pub fn new(company: &'a Company) -> Self {
        Self::on(company, company.service.clone(), &Keys::default())
    }

    pub fn on(company: &'a Company, service: Service, keys: &Keys) -> Self {
        let setup = Setup {
            keymap: Rc::new(commands::keymap(keys).unwrap()),
            profile: None,
            profiles: vec!["prod".to_owned()],
            is_demo: false,
            is_read_only: service.is_read_only(),
            has_mouse: true,
            history: Vec::new(),
            nonce: fastrand::u64(..),
        };
        let mut rig = Self {
            state: State::new(setup, Size::new(120, 40)),
            is_stalled: false,
            writes: Vec::new(),
            is_ledger_slow: false,
            ledger_reads: 0,
            slow_reads: Vec::new(),
            copied: Vec::new(),
            exit: None,
            switched_to: None,
            company,
            board: Board::new(service.clone()),
            service,
            pauses: Vec::new(),
            waiting: VecDeque::from([Effect::Query(Query::default())]),
        };
        rig.resume();
        rig
    }

    pub fn send(&mut self, event: Event) -> &mut Self {
        for effect in update(&mut self.state, event) {
            if let Effect::Call(Call::Work(_, work)) = &effect
                && work.writes()
            {
                self.writes.push(work.clone());
            }
            let is_ledger_read = matches!(effect, Effect::Call(Call::FetchPage(..)));
            self.ledger_reads += usize::from(is_ledger_read);
            if is_ledger_read && self.is_ledger_slow {
                self.slow_reads.push(effect);
            } else {
                self.waiting.push_back(effect);
            }
        }
        if self.is_stalled { self } else { self.resume() }
    }

    pub fn resume(&mut self) -> &mut Self {
        self.is_stalled = true;
        while let Some(effect) = self.waiting.pop_front() {
            let events = Mutex::new(Vec::new());
            let send = |event| events.lock().unwrap().push(event);
            match effect {
                Effect::Query(query) => send(Event::Snapshot(self.board.answer(&query))),
                Effect::Call(Call::Pause(reader, _)) => self.pauses.push(reader),
                Effect::Call(call) => {
                    self.company.runtime.block_on(calls::perform(
                        call,
                        self.service.clone(),
                        self.opener(),
                        send,
                    ));
                }
                Effect::Copy(text) => self.copied.push(text),
                Effect::Switch(service) => self.switched_to = Some(service),
                Effect::Exit(status) => self.exit = Some(status),
                Effect::Repaint | Effect::Suspend | Effect::SetTheme(_) | Effect::SetMouse(_) => {}
            }
            for event in events.into_inner().unwrap() {
                self.send(event);
            }
        }
        self.is_stalled = false;
        self
    }

    /// Answers the slow queries, the newest first, so that the stale ones arrive last.
    pub fn speed_up(&mut self) -> &mut Self {
        self.is_ledger_slow = false;
        self.waiting.extend(self.slow_reads.drain(..).rev());
        self.resume()
    }

    fn opener(&self) -> Opener {
        let service = self.service.clone();
        Arc::new(move |name| {
            name.map(|_| service.clone()).ok_or_else(|| Error::not_found("no local database"))
        })
    }

    /// Shows what another process has written.
    pub fn poll(&mut self) -> &mut Self {
        for reader in std::mem::take(&mut self.pauses) {
            self.send(Event::PauseEnded(reader));
        }
        self.poll_board()
    }

    /// The same, but before the pause after the last query of the ledger is over.
    pub fn poll_board(&mut self) -> &mut Self {
        let snapshot = self.board.answer(&self.state.query);
        self.send(Event::Snapshot(snapshot))
    }

    /// Shows a snapshot that only a remote server or a failing gateway would lead to.
    pub fn tamper(&mut self, change: impl FnOnce(&mut Snapshot)) -> &mut Self {
        let mut snapshot = self.state.snapshot.clone();
        change(&mut snapshot);
        self.send(Event::Snapshot(snapshot))
    }

    pub fn press(&mut self, key: &str, repeated: bool) -> &mut Self {
        let Key { code, modifiers } = key.parse().unwrap();
        self.send(Event::Input(Input::Key { key: KeyEvent::new(code, modifiers), repeated }))
    }

    /// Types each character. A key's name goes in angle brackets, and `\n` is Enter.
    pub fn keys(&mut self, mut keys: &str) -> &mut Self {
        while let Some(first) = keys.chars().next() {
            let named = keys.strip_prefix('<').and_then(|rest| rest.split_once('>'));
            let (key, rest) = named.unwrap_or(keys.split_at(first.len_utf8()));
            self.press(if key == "\n" { "enter" } else { key }, false);
            keys = rest;
        }
        self
    }

    /// Uses the mouse on the first character of a text, wherever that first is on screen.
    #[track_caller]
    pub fn point(&mut self, gesture: Gesture, text: &str) -> &mut Self {
        let screen = self.shows(text).screen();
        let (row, line) = screen.lines().enumerate().find(|(_, line)| line.contains(text)).unwrap();
        let column = line[..line.find(text).unwrap()].cell_width();
        self.send(Event::Input(Input::Mouse(gesture, Position::new(column, row as u16))))
    }

    #[track_caller]
    pub fn click(&mut self, text: &str) -> &mut Self {
        self.point(Gesture::Click, text)
    }

    pub fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.send(Event::Resized(Size::new(width, height)))
    }

    pub fn buffer(&self) -> Buffer {
        let mut buffer = Buffer::empty(Rect::from((Position::ORIGIN, self.state.size)));
        view(&self.state, &mut buffer);
        buffer
    }

    pub fn screen(&self) -> String {
        text_of(&self.buffer())
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        assert!(screen.contains(text), "{text:?} is not on the screen:\n{screen}");
        self
    }

    /// Checks that one line holds all of `parts`.
    #[track_caller]
    pub fn shows_line(&mut self, parts: &[&str]) -> &mut Self {
        let screen = self.screen();
        let is_shown = screen.lines().any(|line| parts.iter().all(|part| line.contains(part)));
        assert!(is_shown, "no line holds {parts:?}:\n{screen}");
        self
    }

    #[track_caller]
    pub fn hides(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        assert!(!screen.contains(text), "{text:?} is on the screen:\n{screen}");
        self
    }

    pub fn selected(&self) -> String {
        self.state.selected().map(|item| item.label().into_owned()).unwrap_or_default()
    }
}

pub fn text_of(buffer: &Buffer) -> String {
    let mut text = String::new();
    for row in buffer.content.chunks(usize::from(buffer.area.width).max(1)) {
        let mut line = String::new();
        let mut column = 0;
        while let Some(cell) = row.get(column) {
            line += cell.symbol();
            column += usize::from(cell.symbol().cell_width()).max(1);
        }
        text += line.trim_end();
        text += "\n";
    }
    text
}
