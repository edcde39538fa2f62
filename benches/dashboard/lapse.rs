//! A window that lapses while nobody writes and no key is pressed.

use jiff::{SignedDuration, Timestamp};

use crate::company::{Company, username};
use crate::probe::percentile;
use crate::programs::Program;

const ROUNDS: usize = 5;
/// Time for the dashboard to start, and then between one lapse and the next.
const FIRST_AFTER: SignedDuration = SignedDuration::from_secs(8);
const APART: SignedDuration = SignedDuration::from_secs(3);

pub fn measure(company: &Company) {
    let first_lapse = Timestamp::from_second((Timestamp::now() + FIRST_AFTER).as_second()).unwrap();
    let lapses: Vec<_> =
        (0..ROUNDS).map(|round| (username(round), first_lapse + APART * round as i32)).collect();
    let database = rusqlite::Connection::open(company.deck.database()).unwrap();
    for (user, lapses_at) in &lapses {
        // No command opens a session in the past. This one is overdrawn, which puts it on the first screen.
        let sql = "UPDATE meters SET session_used = 77000000000, session_end = ? WHERE user = ?";
        assert_eq!(database.execute(sql, (lapses_at.as_second(), user)).unwrap(), 1);
    }
    let (mut screen, ..) = Program::Seatdeck.start(company);
    let lags = lapses.iter().map(|(user, lapses_at)| {
        let is_spent =
            |text: String| text.lines().any(|line| line.contains(user) && line.contains("$77.00/"));
        assert!(is_spent(screen.text()), "{user} has lapsed too soon:\n{}", screen.text());
        screen.until("the session empty", |screen| !is_spent(screen.text()));
        Timestamp::now().duration_since(*lapses_at).as_secs_f64() * 1000.0
    });
    println!("a lapsed window is redrawn within: {:.0} ms (worst of {ROUNDS})", percentile(lags, 100));
}
