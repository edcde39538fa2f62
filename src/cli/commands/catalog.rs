//! The catalog, as a TOML file.

use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde_json::{Map, Value};

use crate::cli::output::Page;
use crate::cli::session::Session;
use crate::cli::{Outcome, exit, output};
use crate::config::TomlFile;
use crate::domain::catalog::Catalog;
use crate::domain::text::count;
use crate::domain::{BilledUsd, Error, ErrorKind, Result};
use crate::wire::catalog::{CatalogPreview, PreviewCatalog, STAMPS};
use crate::wire::directory::ImportCatalog;
use crate::wire::terminal_safe;

#[derive(Subcommand)]
pub enum Command {
    /// Print the catalog as TOML, ready to edit and import
    Export,
    /// Replace the catalog with a TOML file
    Import {
        /// The file, or - for standard input
        file: PathBuf,
        /// List each change and the next bills, and change nothing
        #[arg(long)]
        dry_run: bool,
    },
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::Export => export(session),
            Self::Import { file, dry_run: false } => import(session, read(&file)?),
            Self::Import { file, dry_run: true } => {
                let preview = session.run(PreviewCatalog(Box::new(read(&file)?)))?;
                session.show(&preview, |page| draw(page, &preview))
            }
        }
    }
}

fn export(session: &Session) -> Outcome {
    let catalog = session.read(|view| Ok(view.catalog()))?;
    if session.flags.json {
        output::json(&catalog)?;
    } else {
        output::print(to_toml(&catalog)?)?;
    }
    exit(true)
}

fn import(session: &Session, catalog: Catalog) -> Outcome {
    session.service.expect_writable()?;
    let contents = format!(
        "{}, {} and {}",
        count(catalog.plans.len(), "plan"),
        count(catalog.credit_packs.len(), "credit pack"),
        count(catalog.member_plans.len(), "member plan"),
    );
    match session.run(PreviewCatalog(Box::new(catalog.clone()))) {
        Ok(preview) => {
            session.preview(|page| draw(page, &preview));
            if !preview.changes.is_empty() {
                session.offer(question(&preview))?;
            }
        }
        // An older server has no such route.
        Err(error) if error.kind == ErrorKind::NotFound => {
            session.offer(format_args!(
                "The server cannot list the changes. Replace the catalog with {contents}?"
            ))?;
        }
        Err(error) => return Err(error),
    }
    let reply = session.run(ImportCatalog(Box::new(catalog)))?;
    session.say(&reply, format_args!("The catalog now has {contents}."))
}

fn draw(page: &mut Page, preview: &CatalogPreview) {
    if preview.changes.is_empty() {
        return page.line("The file is the same as the catalog.");
    }
    for line in preview.lines(page.zone()) {
        page.line(line);
    }
    if preview.next_bills.is_empty() {
        page.line("No next bill changes.");
    }
}

fn question(preview: &CatalogPreview) -> String {
    let changes = count(preview.changes.len(), "change");
    let from: BilledUsd = preview.next_bills.iter().map(|bill| bill.from).sum();
    let to: BilledUsd = preview.next_bills.iter().map(|bill| bill.to).sum();
    let bills = match preview.next_bills.len() {
        0 => return format!("Make {changes} to the catalog?"),
        1 => "the next bill",
        _ => "these bills",
    };
    format!("Make {changes} to the catalog, taking {bills} from {} to {}?", from.dollars(), to.dollars())
}

pub fn read(path: &Path) -> Result<Catalog> {
    parse(&TomlFile::read(path)?)
}

fn parse(file: &TomlFile) -> Result<Catalog> {
    let catalog: Catalog = file.parse()?;
    catalog.clone().validated().map_err(|error| file.blame(&culprit(&catalog, &error), error))
}

/// The path of the key that an error such as `plan free: monthly_price: ...` is about.
fn culprit(catalog: &Catalog, error: &Error) -> Vec<String> {
    let mut parts = error.message.split(": ");
    let subject = parts.next().unwrap_or_default();
    let key = parts.next().unwrap_or_default().to_owned();
    let plan = catalog.plans.iter().position(|plan| subject == format!("plan {}", plan.slug));
    let pack = catalog.credit_packs.iter().position(|pack| subject == format!("credit pack {}", pack.slug));
    let member_plan =
        catalog.member_plans.iter().position(|plan| subject == format!("member plan {}", plan.id));
    for (table, index) in [("plans", plan), ("credit_packs", pack), ("member_plans", member_plan)] {
        if let Some(index) = index {
            return vec![table.to_owned(), index.to_string(), key];
        }
    }
    vec![subject.to_owned(), key]
}

/// By way of JSON, because the TOML writer would turn exact amounts into floats.
fn to_toml(catalog: &Catalog) -> Result<String> {
    let value = serde_json::to_value(catalog).map_err(|error| Error::invalid(error.to_string()))?;
    let mut text = String::new();
    if let Value::Object(root) = &value {
        write_table(&mut text, "", root);
    }
    Ok(terminal_safe(text.trim_start().to_owned()))
}

/// A JSON string, boolean, integer or list of strings is TOML as it stands.
fn write_table(text: &mut String, path: &str, table: &Map<String, Value>) {
    let mut inner = Vec::new();
    for (key, value) in table.iter().filter(|(key, _)| !STAMPS.contains(&key.as_str())) {
        match value {
            Value::Null => {}
            Value::Object(table) => inner.push((format!("[{path}{key}]"), key, table)),
            Value::Array(items) if items.iter().all(Value::is_object) => {
                let tables = items.iter().filter_map(Value::as_object);
                inner.extend(tables.map(|table| (format!("[[{path}{key}]]"), key, table)));
            }
            Value::Number(amount) if !amount.is_i64() => *text += &format!("{key} = \"{amount}\"\n"),
            plain => *text += &format!("{key} = {plain}\n"),
        }
    }
    for (heading, key, table) in inner {
        *text += &format!("\n{heading}\n");
        write_table(text, &format!("{path}{key}."), table);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::service::built_in_catalog;

    #[test]
    fn an_export_reads_back_unchanged_whatever_it_holds() {
        let mut catalog = built_in_catalog().unwrap();
        catalog.tenant.name = "\"Zoë\" \\ 李 # [x]".to_owned();
        catalog.plans[0].weekly_budget = "999999999.123456789".parse().unwrap();
        catalog.plans[1].tiers.clear();
        catalog.member_plans[0].description = "two\nlines \x1b[2J\x7f\u{202e}".to_owned();
        let text = to_toml(&catalog).unwrap();
        assert!(!text.contains(['\x1b', '\x7f', '\u{202e}']), "{text}");
        assert_eq!(parse(&TomlFile::new("catalog.toml".into(), text)).unwrap(), catalog);
    }
}
