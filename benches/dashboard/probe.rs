//! Measurements of any program in a pty.

use std::time::{Duration, Instant};

use crate::support::screen::Screen;

/// A frame is over once nothing has come for this long.
const QUIET: Duration = Duration::from_millis(20);

pub fn millis(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (Duration, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed(), result)
}

pub fn percentile(values: impl IntoIterator<Item = f64>, percent: usize) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[(values.len() * percent).div_ceil(100) - 1]
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    percentile(values, 50)
}

pub fn settle(screen: &mut Screen) {
    while screen.read(QUIET) {}
}

/// Presses a key on a quiet screen. Gives the milliseconds to the first byte, and how many bytes came.
pub fn keystroke(screen: &mut Screen, key: &str) -> (f64, usize) {
    let before = screen.output.len();
    screen.press(key);
    assert!(screen.read(Duration::from_secs(10)), "{key:?} was not answered");
    let first = millis(screen.shown_at.saturating_duration_since(screen.pressed_at));
    settle(screen);
    (first, screen.output.len() - before)
}

fn proc_file(screen: &Screen, name: &str) -> String {
    std::fs::read_to_string(format!("/proc/{}/{name}", screen.pid())).unwrap()
}

/// Summed over the threads alive now, in nanoseconds, which clock ticks are too coarse to give.
fn cpu_time(screen: &Screen) -> Duration {
    let on_cpu = |task: std::io::Result<std::fs::DirEntry>| {
        let counters = std::fs::read_to_string(task.ok()?.path().join("schedstat")).ok()?;
        counters.split(' ').next()?.parse::<u64>().ok()
    };
    Duration::from_nanos(
        std::fs::read_dir(format!("/proc/{}/task", screen.pid())).unwrap().filter_map(on_cpu).sum(),
    )
}

pub fn peak_memory_mib(screen: &Screen) -> u64 {
    let status = proc_file(screen, "status");
    let kib = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB")?.trim().parse::<u64>().ok());
    kib.unwrap().div_ceil(1024)
}

/// Gives, for each, the bytes of frames that changed no text, and the percentage of a core used.
pub fn idle(screens: &mut [Screen], length: Duration) -> Vec<(usize, f64)> {
    screens.iter_mut().for_each(settle);
    let start = Instant::now();
    let cpu = screens.iter().map(cpu_time).collect::<Vec<_>>();
    let mut wasted = vec![0; screens.len()];
    while start.elapsed() < length {
        for (screen, wasted) in screens.iter_mut().zip(&mut wasted) {
            let text = screen.text();
            let before = screen.output.len();
            settle(screen);
            *wasted += if screen.text() == text { screen.output.len() - before } else { 0 };
        }
    }
    let percent = |(screen, before)| {
        cpu_time(screen).saturating_sub(before).as_secs_f64() / start.elapsed().as_secs_f64() * 100.0
    };
    wasted.into_iter().zip(screens.iter().zip(cpu).map(percent)).collect()
}
