//! The thin loop that owns the terminal and the tasks, and feeds `update`.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;
use tokio::task::JoinSet;

use super::calls::{self, Opener};
use super::effect::{Call, Effect, Event};
use super::paint::Theme;
use super::settings::Settings;
use super::state::{Setup, State};
use super::terminal::Terminal;
use super::update::update;
use super::view::view;
use super::{commands, history, work};
use crate::domain::text::printable;
use crate::domain::{Error, Result};
use crate::service::Service;
use crate::service::board::Worker;

/// How long the first frame waits for rows rather than flash an empty screen.
const FIRST_ROWS: Duration = Duration::from_millis(150);
/// How long a write may take to finish after the dashboard has closed. A signal allows 1.2 s in all.
const LAST_WRITES: Duration = Duration::from_millis(900);
const SYNC_POLL: Duration = Duration::from_millis(250);

pub struct Launch {
    pub service: Service,
    pub settings: Settings,
    pub ascii: bool,
    pub is_demo: bool,
    /// The names that the palette offers to switch to.
    pub profiles: Vec<String>,
    pub open: Opener,
    /// Where the palette's history is kept, if anywhere.
    pub history_file: Option<PathBuf>,
}

/// An event on its way to the loop.
struct Envelope {
    /// The session that it belongs to. The terminal's events are for whichever is open.
    session: Option<u64>,
    event: Event,
}

/// What runs for one service. Dropping it stops the board and the background work.
struct Session {
    number: u64,
    service: Service,
    board: Worker,
    background: JoinSet<()>,
}

impl Session {
    fn start(number: u64, service: Service, outbox: &Sender<Envelope>) -> Result<Self> {
        let send = event_sender(outbox, Some(number));
        let screenful = Terminal::size().height.into();
        let board =
            Worker::start(service.clone(), screenful, move |snapshot| send(Event::Snapshot(snapshot)))?;
        Ok(Self { number, service, board, background: JoinSet::new() })
    }

    fn start_background(&mut self, outbox: &Sender<Envelope>, runtime: &Handle) {
        self.background.spawn_on(self.service.clone().background(), runtime);
        if self.service.profile().is_some() {
            let send = event_sender(outbox, Some(self.number));
            self.background.spawn_on(watch_sync(self.service.clone(), send), runtime);
        }
    }

    /// Fills in the parts of a setup that depend on the service.
    fn setup(&self, base: Setup) -> Setup {
        let profile = self.service.profile().map(str::to_owned);
        Setup { profile, is_read_only: self.service.is_read_only(), nonce: fastrand::u64(..), ..base }
    }
}

fn event_sender(outbox: &Sender<Envelope>, session: Option<u64>) -> impl Fn(Event) + Send + Sync + use<> {
    let outbox = outbox.clone();
    move |event| {
        // Nobody is left to tell once the dashboard has closed.
        let _ = outbox.send(Envelope { session, event });
    }
}

async fn watch_sync(service: Service, send: impl Fn(Event)) {
    let mut reported = None;
    loop {
        tokio::time::sleep(SYNC_POLL).await;
        let progress = service.sync_progress();
        if progress != reported {
            reported = progress;
            send(Event::Syncing(progress));
        }
    }
}

struct Dashboard<'a> {
    state: State,
    session: Session,
    terminal: Terminal,
    theme: Theme,
    open: Opener,
    outbox: Sender<Envelope>,
    runtime: &'a Handle,
    /// Lookups that wait for the frame, since waking their threads would delay a key's answer.
    after_frame: Vec<Call>,
}

pub fn run(launch: Launch, runtime: &Handle) -> Result<ExitCode> {
    let Launch { service, settings, ascii, is_demo, profiles, open, history_file } = launch;
    let history = history_file.as_deref().map(history::load).unwrap_or_default();
    let has_color = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let theme = Theme::new(&settings.colors, has_color, ascii)?;
    let keymap = Rc::new(commands::keymap(&settings.keys)?);
    let (outbox, inbox) = channel();
    let session = Session::start(0, service, &outbox)?;
    let send = event_sender(&outbox, None);
    let mut terminal = Terminal::open(move |input| send(Event::Input(input))).map_err(terminal_error)?;
    let has_mouse = settings.mouse.unwrap_or(true);
    terminal.set_mouse(has_mouse).map_err(terminal_error)?;
    let setup = session.setup(Setup {
        keymap,
        profile: None,
        profiles,
        is_demo,
        is_read_only: true,
        has_mouse,
        history: history.clone(),
        nonce: 0,
    });
    let state = State::new(setup, Terminal::size());
    let mut dashboard =
        Dashboard { state, session, terminal, theme, open, outbox, runtime, after_frame: Vec::new() };
    let status = dashboard.run_until_exit(&inbox)?;
    let Dashboard { state, terminal, .. } = dashboard;
    drop(terminal);
    if let Some(path) = history_file.filter(|_| state.setup.history != history) {
        history::save(&path, &state.setup.history);
    }
    await_writes(state, &inbox)?;
    Ok(status.into())
}

fn terminal_error(error: std::io::Error) -> Error {
    Error::storage(error.to_string())
}

impl Dashboard<'_> {
    /// Gives the exit status.
    fn run_until_exit(&mut self, inbox: &Receiver<Envelope>) -> Result<u8> {
        let mut first = inbox.recv_timeout(FIRST_ROWS).ok();
        loop {
            // Everything that is waiting is taken before drawing, so that a held key leaves no backlog.
            for envelope in self.resize_event().into_iter().chain(first).chain(inbox.try_iter()) {
                if envelope.session.is_some_and(|number| number != self.session.number) {
                    continue;
                }
                if let ControlFlow::Break(status) = self.handle(envelope.event)? {
                    return Ok(status);
                }
            }
            self.draw()?;
            for call in std::mem::take(&mut self.after_frame) {
                self.spawn(call);
            }
            if self.session.background.is_empty() {
                self.session.start_background(&self.outbox, self.runtime);
            }
            // Ctrl-Z can hide a resize.
            first = if Terminal::size() == self.state.size { inbox.recv().ok() } else { None };
        }
    }

    fn resize_event(&self) -> Option<Envelope> {
        let size = Terminal::size();
        (size != self.state.size).then_some(Envelope { session: None, event: Event::Resized(size) })
    }

    fn draw(&mut self) -> Result<()> {
        let frame = |buffer: &mut _| {
            let caret = view(&self.state, buffer);
            self.theme.apply(buffer);
            caret
        };
        self.terminal.draw(frame).map_err(terminal_error)?;
        Ok(())
    }

    fn spawn(&self, call: Call) {
        let send = event_sender(&self.outbox, Some(self.session.number));
        self.runtime.spawn(calls::perform(call, self.session.service.clone(), self.open.clone(), send));
    }

    fn handle(&mut self, event: Event) -> Result<ControlFlow<u8>> {
        for effect in update(&mut self.state, event) {
            match effect {
                Effect::Query(query) => self.session.board.set_query(query),
                Effect::Call(call @ (Call::ReadDetail(_) | Call::ReadBreakdown(..))) => {
                    self.after_frame.push(call)
                }
                Effect::Call(call) => self.spawn(call),
                Effect::Copy(text) => self.terminal.copy(&text).map_err(terminal_error)?,
                Effect::SetTheme(preset) => self.theme.switch_to(preset),
                Effect::SetMouse(is_on) => self.terminal.set_mouse(is_on).map_err(terminal_error)?,
                Effect::Repaint => self.terminal.invalidate(),
                Effect::Suspend => self.terminal.suspend().map_err(terminal_error)?,
                Effect::Exit(status) => return Ok(ControlFlow::Break(status)),
                Effect::Switch(service) => {
                    self.switch_to(service)?;
                    break;
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn switch_to(&mut self, service: Service) -> Result<()> {
        self.session = Session::start(self.session.number + 1, service, &self.outbox)?;
        self.after_frame.clear();
        let setup = self.session.setup(self.state.setup.clone());
        self.state = State::new(setup, self.state.size);
        Ok(())
    }
}

/// `y` and then `q` at once must not lose the write, nor hide that it failed.
fn await_writes(mut state: State, inbox: &Receiver<Envelope>) -> Result<()> {
    let deadline = Instant::now() + LAST_WRITES;
    while state.is_writing() {
        let Ok(envelope) = inbox.recv_timeout(deadline.saturating_duration_since(Instant::now())) else {
            return Err(Error::conflict(
                "a change was still under way; see `seatdeck audit` before making it again",
            ));
        };
        if let Event::Done(work_id, outcome) = envelope.event {
            state.forget_forms();
            work::finish(&mut state, work_id, outcome);
            if let Some(message) = state.message.take().filter(|message| message.is_error) {
                return Err(Error::conflict(printable(&message.text)));
            }
        }
    }
    Ok(())
}
