//! The dashboard on a profile that follows `seatdeck serve`: its first sync, and its next start.

use crate::company::Company;
use crate::probe::{self, median, millis};
use crate::programs::{Program, STARTS};
use crate::support::Deck;
use crate::support::server::Server;

pub fn measure(company: &Company) {
    let token = company.deck.user_with_token("elsewhere", "admin");
    let server = Server::start(&company.deck);
    let mut remote = Company { deck: Deck::new(), seats: company.seats };
    remote.deck.configure(&format!("[profiles.prod]\nurl = '{}'\ntoken_env = 'TOKEN'", server.url()));
    remote.deck.set_env("TOKEN", &token);
    remote.deck.set_env("SEATDECK_PROFILE", "prod");

    let (mut screen, synced, loaded) = Program::Seatdeck.start(&remote);
    let memory = probe::peak_memory_mib(&screen);
    let user = company.last_user();
    company.deck.ok(&["usage", "record", &user, "900"]);
    screen.pressed_at = std::time::Instant::now();
    let lag = millis(screen.see_line(&[&user, "BLOCKED"]));
    drop(screen);
    let first_frame = median((0..STARTS).map(|_| Program::Seatdeck.start(&remote).1));
    println!(
        "a profile: first sync {synced:.0} ms to rows, {loaded:.0} ms to totals, and {memory} MiB; a change shows in {lag:.0} ms; next first frame {first_frame:.1} ms"
    );
}
