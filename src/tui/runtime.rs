//! The thin loop that owns the terminal and the tasks, and feeds `update`.

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;
use tokio::task::JoinSet;

use super::commands::Keymap;
use super::effect::{Call, Effect, Event};
use super::paint::Theme;
use super::state::{Setup, State};
use super::terminal::Terminal;
use super::update::update;
use super::view::view;
use super::{Launch, Opener, calls};
use crate::domain::text::printable;
use crate::domain::{Error, Result};
use crate::service::Service;
use crate::service::board::Worker;

/// How long the first frame waits for rows rather than flash an empty screen.
const FIRST_ROWS: Duration = Duration::from_millis(150);
/// How long a write may take to finish after the dashboard has closed. A signal allows 1.2 s in all.
const LAST_WRITES: Duration = Duration::from_millis(900);
const SYNC_POLL: Duration = Duration::from_millis(250);

/// An event with the number of the session that it is for. The terminal's are for any.
type Mail = (Option<u64>, Event);

/// What runs for one service. Dropping it stops the board and the background work.
struct Session {
    number: u64,
    service: Service,
    board: Worker,
    background: JoinSet<()>,
}

impl Session {
    fn start(number: u64, service: Service, mail: &Sender<Mail>) -> Result<Self> {
        let send = poster(mail, Some(number));
        let board = Worker::start(service.clone(), move |snapshot| send(Event::Snapshot(snapshot)))?;
        Ok(Self { number, service, board, background: JoinSet::new() })
    }

    fn start_background(&mut self, mail: &Sender<Mail>, runtime: &Handle) {
        self.background.spawn_on(self.service.clone().background(), runtime);
        if self.service.profile().is_some() {
            self.background
                .spawn_on(watch_sync(self.service.clone(), poster(mail, Some(self.number))), runtime);
        }
    }

    fn setup(&self, before: Setup) -> Setup {
        let profile = self.service.profile().map(str::to_owned);
        Setup { profile, is_read_only: self.service.is_read_only(), nonce: fastrand::u64(..), ..before }
    }
}

fn poster(mail: &Sender<Mail>, session: Option<u64>) -> impl Fn(Event) + Send + Sync + use<> {
    let mail = mail.clone();
    // Nobody is left to tell once the dashboard has closed.
    move |event| drop(mail.send((session, event)))
}

async fn watch_sync(service: Service, send: impl Fn(Event)) {
    let mut last = None;
    loop {
        tokio::time::sleep(SYNC_POLL).await;
        let progress = service.sync_progress();
        if std::mem::replace(&mut last, progress) != progress {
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
    mail: Sender<Mail>,
    runtime: &'a Handle,
    /// Lookups that wait for the frame, since waking their threads would delay a key's answer.
    after_frame: Vec<Call>,
}

pub fn run(launch: Launch, runtime: &Handle) -> Result<ExitCode> {
    let Launch { service, settings, ascii, is_demo, profiles, open } = launch;
    let has_color = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let theme = Theme::new(&settings.colors, has_color, ascii)?;
    let keymap = Rc::new(Keymap::new(&settings.keys)?);
    let (mail, inbox) = channel();
    let session = Session::start(0, service, &mail)?;
    let send = poster(&mail, None);
    let terminal = Terminal::open(move |input| send(Event::Input(input))).map_err(broken)?;
    let setup =
        session.setup(Setup { keymap, profile: None, profiles, is_demo, is_read_only: true, nonce: 0 });
    let state = State::new(setup, terminal.size());
    let mut dashboard =
        Dashboard { state, session, terminal, theme, open, mail, runtime, after_frame: Vec::new() };
    let status = dashboard.turn(&inbox)?;
    let Dashboard { state, terminal, .. } = dashboard;
    drop(terminal);
    await_writes(state, &inbox)?;
    Ok(status.into())
}

fn broken(error: std::io::Error) -> Error {
    Error::storage(error.to_string())
}

impl Dashboard<'_> {
    /// Runs until it is told to exit, and gives the status.
    fn turn(&mut self, inbox: &Receiver<Mail>) -> Result<u8> {
        let mut first = inbox.recv_timeout(FIRST_ROWS).ok();
        loop {
            let size = self.terminal.size();
            let resized = (size != self.state.size).then_some((None, Event::Resized(size)));
            // Everything that is waiting is taken before drawing, so that a held key leaves no backlog.
            for (session, event) in resized.into_iter().chain(first).chain(inbox.try_iter()) {
                if session.is_none_or(|number| number == self.session.number)
                    && let ControlFlow::Break(status) = self.handle(event)?
                {
                    return Ok(status);
                }
            }
            let (state, theme) = (&self.state, &self.theme);
            let frame = |buffer: &mut _| {
                let caret = view(state, buffer);
                theme.apply(buffer);
                caret
            };
            self.terminal.draw(frame).map_err(broken)?;
            std::mem::take(&mut self.after_frame).into_iter().for_each(|call| self.start(call));
            if self.session.background.is_empty() {
                self.session.start_background(&self.mail, self.runtime);
            }
            // Ctrl-Z can hide a resize.
            first = if self.terminal.size() == self.state.size { inbox.recv().ok() } else { None };
        }
    }

    fn start(&self, call: Call) {
        let send = poster(&self.mail, Some(self.session.number));
        self.runtime.spawn(calls::perform(call, self.session.service.clone(), self.open.clone(), send));
    }

    fn handle(&mut self, event: Event) -> Result<ControlFlow<u8>> {
        for effect in update(&mut self.state, event) {
            match effect {
                Effect::Ask(query) => self.session.board.ask(query),
                Effect::Call(call @ Call::Look(_)) => self.after_frame.push(call),
                Effect::Call(call) => self.start(call),
                Effect::Copy(text) => self.terminal.copy(&text).map_err(broken)?,
                Effect::Repaint => self.terminal.invalidate(),
                Effect::Suspend => self.terminal.suspend().map_err(broken)?,
                Effect::Exit(status) => return Ok(ControlFlow::Break(status)),
                Effect::Switch(service) => {
                    self.session = Session::start(self.session.number + 1, service, &self.mail)?;
                    self.after_frame.clear();
                    self.state = State::new(self.session.setup(self.state.setup.clone()), self.state.size);
                    break;
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// `y` and then `q` at once must not lose the write, nor hide that it failed.
fn await_writes(mut state: State, inbox: &Receiver<Mail>) -> Result<()> {
    let deadline = Instant::now() + LAST_WRITES;
    while state.is_writing() {
        let Ok((_, event)) = inbox.recv_timeout(deadline.saturating_duration_since(Instant::now())) else {
            return Err(Error::conflict(
                "a change was still under way; see `seatdeck audit` before making it again",
            ));
        };
        if let Event::Done(ticket, outcome) = event {
            state.jobs.iter_mut().for_each(|job| job.form = None);
            state.finish(ticket, outcome);
            if let Some(message) = state.message.take().filter(|message| message.is_error) {
                return Err(Error::conflict(printable(&message.text)));
            }
        }
    }
    Ok(())
}
