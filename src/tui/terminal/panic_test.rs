//! A panic in any thread, shown by running this test executable again inside a pty.

#[allow(dead_code, clippy::unwrap_used, reason = "the end-to-end tests' harness")]
#[path = "../../../tests/e2e/support/screen.rs"]
mod screen;

const IN_PTY: &str = "SEATDECK_TEST_IN_PTY";

#[test]
fn a_panic_in_a_task_restores_the_terminal_and_fails() {
    if std::env::var_os(IN_PTY).is_some() {
        let _terminal = super::Terminal::open(drop).unwrap();
        let runtime = tokio::runtime::Runtime::new().unwrap();
        runtime.spawn(async { panic!("a task broke") });
        loop {
            std::thread::park();
        }
    }
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    again.args(["a_panic_in_a_task_restores_the_terminal", "--nocapture"]).env(IN_PTY, "1");
    let mut screen = screen::Screen::open(&again, 80, 24);
    assert_eq!(screen.exit_code(), 101);
    assert!(
        String::from_utf8_lossy(&screen.output).contains("\x1b[?1049h"),
        "the terminal was never taken over"
    );
    assert!(screen.is_restored());
    screen.see("a task broke");
}
