//! The catalog, as a TOML file.

use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde_json::{Map, Value};

use crate::cli::session::Session;
use crate::cli::{Outcome, exit, output};
use crate::config::TomlFile;
use crate::domain::catalog::Catalog;
use crate::domain::text::count;
use crate::domain::{Error, Result};
use crate::wire::directory::ImportCatalog;
use crate::wire::terminal_safe;

/// Importing sets these, so they are not the file's to hold.
const STAMPS: [&str; 2] = ["created_at", "updated_at"];

#[derive(Subcommand)]
pub enum Command {
    /// Print the catalog as TOML, ready to edit and import
    Export,
    /// Replace the catalog with a TOML file
    Import {
        /// The file, or - for standard input
        file: PathBuf,
    },
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::Export => {
                let catalog = session.read(|view| Ok(view.catalog()))?;
                if session.flags.json { output::json(&catalog) } else { output::print(to_toml(&catalog)?) }?;
                exit(true)
            }
            Self::Import { file } => {
                let catalog = read(&file)?;
                let contents = format!(
                    "{}, {} and {}",
                    count(catalog.plans.len(), "plan"),
                    count(catalog.credit_packs.len(), "credit pack"),
                    count(catalog.member_plans.len(), "member plan"),
                );
                session.offer(format_args!("Replace the catalog with {contents}?"))?;
                let reply = session.run(ImportCatalog(Box::new(catalog)))?;
                session.say(&reply, format_args!("The catalog now has {contents}."))
            }
        }
    }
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
    let (subject, key) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let tables = [
        ("plans", catalog.plans.iter().position(|it| subject == format!("plan {}", it.slug))),
        (
            "credit_packs",
            catalog.credit_packs.iter().position(|it| subject == format!("credit pack {}", it.slug)),
        ),
        (
            "member_plans",
            catalog.member_plans.iter().position(|it| subject == format!("member plan {}", it.id)),
        ),
    ];
    let item = tables.into_iter().find_map(|(table, index)| Some(vec![table.to_owned(), index?.to_string()]));
    [item.unwrap_or_else(|| vec![subject.to_owned()]), vec![key.to_owned()]].concat()
}

/// By way of JSON, because the TOML writer would turn exact amounts into floats.
fn to_toml(catalog: &Catalog) -> Result<String> {
    let value = serde_json::to_value(catalog).map_err(|error| Error::invalid(error.to_string()))?;
    let mut text = String::new();
    value.as_object().into_iter().for_each(|root| write_table(&mut text, "", root));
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
