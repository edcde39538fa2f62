//! Keys, clicks and pastes: dropping releases, and noticing held keys and unmarked pastes.

use std::io;
use std::time::{Duration, Instant};

use crossterm::event::{
    self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEventKind,
};
use signal_hook::consts::SIGHUP;

use super::events::{Gesture, Input, Sender};
use super::{exit, modes};

/// Covers the wait before a held key's first repeat, which X11 sets at 660 ms.
const REPEAT_WINDOW: Duration = Duration::from_millis(700);
/// More different keys than pile up behind a slow link.
const PASTE_LENGTH: usize = 64;
/// A long paste comes in pieces, no further apart than this.
const PASTE_GAP: Duration = Duration::from_millis(100);
const LONGEST_BURST: usize = 1 << 16;

pub fn read(send: &Sender) {
    let mut keyboard = Keyboard::default();
    while exit::is_guarded() {
        match burst() {
            Ok(events) => keyboard.interpret(events, Instant::now()).into_iter().for_each(send.as_ref()),
            Err(_) => return exit::terminate(SIGHUP, send),
        }
    }
}

/// Waits for an event, and takes all that arrived with it.
fn burst() -> io::Result<Vec<Event>> {
    let mut events = vec![event::read()?];
    while events.len() < LONGEST_BURST && is_more_waiting()? {
        events.push(event::read()?);
    }
    Ok(events)
}

fn is_more_waiting() -> io::Result<bool> {
    if event::poll(Duration::ZERO)? {
        return Ok(true);
    }
    if rustix::io::ioctl_fionread(io::stdin())? == 0 {
        return Ok(false);
    }
    // crossterm reads 1,024 bytes each time it is woken, and would leave the rest until the next key.
    modes::reannounce_input();
    event::poll(Duration::ZERO)
}

#[derive(Default)]
struct Keyboard {
    last: Option<(KeyCode, KeyModifiers, Instant)>,
    pasted_at: Option<Instant>,
}

impl Keyboard {
    fn interpret(&mut self, events: Vec<Event>, now: Instant) -> Vec<Input> {
        let is_pasting = self.pasted_at.take().is_some_and(|then| now - then <= PASTE_GAP);
        if let Some(text) = as_text(&events).filter(|text| is_pasting || is_paste(text)) {
            self.pasted_at = Some(now);
            return vec![Input::Paste(text)];
        }
        let input = |event| match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => Some(self.press(key, now)),
            Event::Paste(text) => Some(Input::Paste(text)),
            Event::Mouse(mouse) => Some(Input::Mouse(gesture(mouse.kind)?, (mouse.column, mouse.row).into())),
            // A resize comes as a signal.
            _ => None,
        };
        events.into_iter().filter_map(input).collect()
    }

    fn press(&mut self, key: KeyEvent, now: Instant) -> Input {
        let is_same = self.last.is_some_and(|(code, modifiers, then)| {
            code == key.code && modifiers == key.modifiers && now - then <= REPEAT_WINDOW
        });
        self.last = Some((key.code, key.modifiers, now));
        let repeated = is_same || key.kind == KeyEventKind::Repeat;
        Input::Key { key: KeyEvent { kind: KeyEventKind::Press, ..key }, repeated }
    }
}

fn gesture(kind: MouseEventKind) -> Option<Gesture> {
    match kind {
        MouseEventKind::Down(MouseButton::Left) => Some(Gesture::Click),
        MouseEventKind::ScrollUp => Some(Gesture::WheelUp),
        MouseEventKind::ScrollDown => Some(Gesture::WheelDown),
        _ => None,
    }
}

/// What the events spell, unless one of them is not text.
fn as_text(events: &[Event]) -> Option<String> {
    let character = |event: &Event| {
        let key = event.as_key_press_event()?;
        match (key.code, key.modifiers - KeyModifiers::SHIFT) {
            (KeyCode::Char('j'), KeyModifiers::CONTROL) => Some('\n'),
            (KeyCode::Char(c), KeyModifiers::NONE) => Some(c),
            (KeyCode::Enter, KeyModifiers::NONE) => Some('\r'),
            (KeyCode::Tab, KeyModifiers::NONE) => Some('\t'),
            _ => None,
        }
    };
    events.iter().map(character).collect()
}

/// Several lines at once are a paste if no keyboard would have sent them: Enter is a carriage return
/// and never a line feed. A short paste with carriage returns looks just like typing.
fn is_paste(text: &str) -> bool {
    let has_lines = text.trim_end_matches(['\r', '\n']).contains(['\r', '\n']);
    // A held key's backlog is long too, so only changes of key count.
    let changes = text.chars().zip(text.chars().skip(1)).filter(|(this, next)| this != next).count();
    has_lines && (text.contains('\n') || changes >= PASTE_LENGTH)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn typed(text: &str) -> Vec<Event> {
        let key = |c| match c {
            '\r' => KeyCode::Enter.into(),
            '\n' => KeyEvent::new(KeyCode::Char('j'), KeyModifiers::CONTROL),
            c => KeyCode::Char(c).into(),
        };
        text.chars().map(key).map(Event::Key).collect()
    }

    fn interpret(events: Vec<Event>) -> Vec<Input> {
        Keyboard::default().interpret(events, Instant::now())
    }

    #[test]
    fn a_held_key_is_repeated_from_its_first_repeat() {
        let mut keyboard = Keyboard::default();
        let start = Instant::now();
        let presses = [("y", 0), ("y", 660), ("y", 700), ("n", 710), ("y", 720), ("y", 1500)];
        let repeats = presses.map(|(key, millis)| {
            let inputs = keyboard.interpret(typed(key), start + Duration::from_millis(millis));
            matches!(inputs[..], [Input::Key { repeated: true, .. }])
        });
        assert_eq!(repeats, [false, true, true, false, false, false]);
    }

    #[test]
    fn a_release_is_dropped_and_a_reported_repeat_is_believed() {
        let y = |kind| KeyEvent::new_with_kind(KeyCode::Char('y'), KeyModifiers::NONE, kind);
        let inputs =
            interpret(vec![Event::Key(y(KeyEventKind::Repeat)), Event::Key(y(KeyEventKind::Release))]);
        assert_eq!(inputs, [Input::Key { key: y(KeyEventKind::Press), repeated: true }]);
    }

    #[test]
    fn lines_that_no_keyboard_sends_are_a_paste() {
        for text in ["u\nyq", "u\r\ny\r\nq", &"quite a long line\r".repeat(4)] {
            assert_eq!(interpret(typed(text)), [Input::Paste(text.to_owned())]);
        }
    }

    #[test]
    fn the_tail_of_a_paste_is_not_keys() {
        let mut keyboard = Keyboard::default();
        let start = Instant::now();
        let pastes = [("a\nb", 0), ("u\ry", 80), ("q", 160), ("q", 900)].map(|(text, millis)| {
            keyboard.interpret(typed(text), start + Duration::from_millis(millis))
                == [Input::Paste(text.into())]
        });
        assert_eq!(pastes, [true, true, true, false]);
    }

    #[test]
    fn keys_that_arrive_together_stay_keys() {
        for text in ["b5\ry", "/ana@example.com\rb5\ry", "ana\n", &format!("{}\rq", "j".repeat(200))] {
            let keys = interpret(typed(text)).into_iter().filter(|input| matches!(input, Input::Key { .. }));
            assert_eq!(keys.count(), text.len(), "{text:?}");
        }
    }
}
