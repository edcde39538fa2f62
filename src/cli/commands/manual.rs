//! Shell completions and the man page, both made from the commands' own definitions.

use std::io;

use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::cli::{Outcome, exit, output};

const EXIT_STATUS: &str = "0 is success, 1 a refusal or failure, and 2 a wrong call. \
    A bulk operation with any failed row exits 1. The check command has codes of its own.";

pub fn completions(mut cli: clap::Command, shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut cli, "seatdeck", &mut script);
    output::print(script)?;
    exit(true)
}

/// One page for every command, so that one file installs it.
pub fn man(cli: &clap::Command) -> Outcome {
    let mut page = Vec::new();
    output::written(write_page(&mut page, cli))?;
    output::print(page)?;
    exit(true)
}

fn write_page(page: &mut Vec<u8>, cli: &clap::Command) -> io::Result<()> {
    let top = Man::new(cli.clone());
    top.render_title(page)?;
    top.render_name_section(page)?;
    top.render_synopsis_section(page)?;
    top.render_description_section(page)?;
    top.render_options_section(page)?;
    Roff::new().control("SH", ["COMMANDS"]).to_writer(page)?;
    write_command(page, "seatdeck", cli)?;
    Roff::new().control("SH", ["EXIT STATUS"]).text([roman(EXIT_STATUS)]).to_writer(page)
}

fn write_command(page: &mut Vec<u8>, name: &str, command: &clap::Command) -> io::Result<()> {
    if command.has_subcommands() {
        for inner in command.get_subcommands() {
            write_command(page, &format!("{name} {}", inner.get_name()), inner)?;
        }
        return Ok(());
    }
    let mut command = command.clone().bin_name(name).disable_help_flag(true);
    let usage = command.render_usage().to_string();
    Roff::new().control("SS", [usage.trim_start_matches("Usage: ")]).to_writer(page)?;
    let man = Man::new(command);
    let mut sections = Vec::new();
    man.render_description_section(&mut sections)?;
    man.render_options_section(&mut sections)?;
    page.extend(
        sections.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.starts_with(b".SH")).flatten(),
    );
    Ok(())
}
