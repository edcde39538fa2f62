fn main() -> std::process::ExitCode {
    seatdeck::run()
}
