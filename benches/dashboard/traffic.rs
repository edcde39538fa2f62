//! The dashboard while another process writes: one event, then 5,000 a second; then a hang-up.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde_json::json;

use crate::company::{Company, username};
use crate::probe::{self, median, millis, percentile};
use crate::programs::Program;
use crate::support::screen::Screen;
use crate::support::server::Server;

const BATCH: usize = 250;
const BATCH_EVERY: Duration = Duration::from_millis(50);
/// A tenth of the traffic is theirs at first, so that they overtake each other all over the screen.
const HEAVY_USERS: usize = 100;
const PHASE: Duration = Duration::from_secs(15);

pub fn measure(company: &Company) {
    let (mut screen, ..) = Program::Seatdeck.start(company);
    let lags = (1..=9).map(|round| {
        // Each costs more than the last, so each user heads the list in turn.
        let user = username(round * 4);
        company.deck.ok(&["usage", "record", &user, &(round * 10).to_string()]);
        screen.pressed_at = Instant::now();
        let lag = millis(screen.see_line(&[&user, "BLOCKED"]));
        std::thread::sleep(Duration::from_millis(fastrand::u64(500..700)));
        lag
    });
    println!("another process's write is on screen within: {:.0} ms (worst of 9)", percentile(lags, 100));

    let token = company.deck.user_with_token("gateway", "admin");
    let server = Server::start(&company.deck);
    let is_over = AtomicBool::new(false);
    let sent = AtomicUsize::new(0);
    std::thread::scope(|scope| {
        let start = Instant::now();
        scope.spawn(|| send_events(company.seats, &server, &token, &is_over, &sent));
        let before = screen.output.len();
        while start.elapsed() < PHASE {
            screen.read(BATCH_EVERY);
        }
        let output = (screen.output.len() - before) as f64 / start.elapsed().as_secs_f64() / 1000.0;
        let resting = Instant::now();
        while resting.elapsed() < Duration::from_secs(1) {
            screen.read(BATCH_EVERY);
        }
        let keys = press_keys(&mut screen);
        let rate = sent.load(Ordering::Relaxed) as f64 / start.elapsed().as_secs_f64();
        is_over.store(true, Ordering::Relaxed);
        println!(
            "at {rate:.0} events a second: output {output:.1} KB/s; key to the moved cursor p50 {:.2} ms, p99 {:.2} ms; peak {} MiB",
            median(keys.clone()),
            percentile(keys, 99),
            probe::peak_memory_mib(&screen)
        );
    });
    let (took, _) = probe::timed(|| {
        screen.hang_up();
        screen.exit_code()
    });
    println!("exit after a hang-up: {:.0} ms", millis(took));
}

fn send_events(seats: usize, server: &Server, token: &str, is_over: &AtomicBool, sent: &AtomicUsize) {
    let start = Instant::now();
    for round in (1..).take_while(|_| !is_over.load(Ordering::Relaxed)) {
        let event = |number: usize| {
            let is_heavy = number.is_multiple_of(10) && start.elapsed() < PHASE;
            let (among, cost) = if is_heavy { (HEAVY_USERS, "1") } else { (seats, "0.002") };
            json!({"id": format!("live-{round}-{number}"), "username": username(fastrand::usize(..among)), "cost": cost})
        };
        let events: Vec<_> = (0..BATCH).map(event).collect();
        assert_eq!(
            server.client(token).post("/api/usage/events", json!({"events": events})).ok()["recorded"],
            BATCH
        );
        sent.fetch_add(BATCH, Ordering::Relaxed);
        std::thread::sleep((BATCH_EVERY * round).saturating_sub(start.elapsed()));
    }
}

/// Times the cursor's marker moving, so that a frame of live data is not taken for the answer.
fn press_keys(screen: &mut Screen) -> Vec<f64> {
    let marker = |screen: &Screen| screen.text().lines().position(|line| line.contains('▸'));
    let start = Instant::now();
    let mut times = Vec::new();
    for key in ["j", "k"].into_iter().cycle().take_while(|_| start.elapsed() < PHASE) {
        while screen.read(Duration::from_millis(10)) {}
        let before = marker(screen);
        screen.press(key);
        times.push(millis(screen.until("the cursor move", |screen| marker(screen) != before)));
    }
    times
}
