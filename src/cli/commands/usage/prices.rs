//! `prices`: what models cost, for the events that report only their tokens.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::output::{self, Cell, Page, Table, ToCell};
use crate::cli::session::Session;
use crate::domain::catalog::Tier;
use crate::domain::text::count;
use crate::domain::usage::prices::{DatedPrice, ModelPrice, TokenRates};
use crate::domain::{Day, ModelName, UsageUsd};
use crate::files;
use crate::wire::usage::MAX_BATCH;
use crate::wire::usage::prices::{ListPrices, PricesSet, SetPrices};

#[derive(Subcommand)]
pub enum Command {
    /// List today's prices, in dollars for a million tokens
    List {
        /// Also earlier and later prices
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        listing: Listing,
    },
    /// Take the prices in LiteLLM's price file or models.dev's api.json
    Import {
        /// The JSON file; - is standard input
        file: PathBuf,
        /// The first day that they apply to [default: today]
        #[arg(long, value_name = "DATE")]
        from: Option<Day>,
    },
    /// Set one model's price, and price the events that were waiting for it
    Set(Set),
}

#[derive(Args)]
pub struct Set {
    /// The model, as events name it
    model: ModelName,
    /// Dollars for a million input tokens
    #[arg(long, value_name = "DOLLARS")]
    input: UsageUsd,
    /// Dollars for a million output tokens
    #[arg(long, value_name = "DOLLARS")]
    output: UsageUsd,
    /// Dollars for a million tokens read from the cache [default: as input]
    #[arg(long, value_name = "DOLLARS")]
    cache_read: Option<UsageUsd>,
    /// Dollars for a million tokens written to the cache [default: as input]
    #[arg(long, value_name = "DOLLARS")]
    cache_write: Option<UsageUsd>,
    /// everyday, advanced or strategic [default: the tier that it has]
    #[arg(long)]
    tier: Option<Tier>,
    /// The first day that it applies to [default: today]
    #[arg(long, value_name = "DATE")]
    from: Option<Day>,
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::List { all, listing } => list(session, all, listing),
            Self::Import { file, from } => import(session, &file, from),
            Self::Set(set) => set.run(session),
        }
    }
}

fn list(session: &Session, all: bool, listing: Listing) -> Outcome {
    let reply = session.run(ListPrices { all: all.then_some(true) })?;
    let table = Table::of(&reply.prices)
        .column("model", |dated| dated.price.model.as_str().cell())
        .column("tier", |dated| dated.price.tier.map(Tier::word).cell())
        .column("input", |dated| rate(Some(dated.price.rates.input)))
        .column("output", |dated| rate(Some(dated.price.rates.output)))
        .column("cache_read", |dated| rate(dated.price.rates.cache_read))
        .column("cache_write", |dated| rate(dated.price.rates.cache_write))
        .column("from", |dated| dated.from.cell().or("built in"))
        .column("long_prompts", long_prompts);
    session.show_list(listing, &reply, &table, |page| {
        page.table(&table);
        if !reply.unpriced.is_empty() {
            page.gap();
            page.line(format_args!("Waiting for a price: {}.", reply.unpriced.join(", ")));
        }
    })
}

/// In full, since a rate can be a fraction of a cent.
fn rate(dollars: Option<UsageUsd>) -> Cell {
    dollars.map_or(Cell::Empty, |dollars| Cell::Number {
        exact: dollars.to_string(),
        shown: format!("${dollars}"),
    })
}

fn long_prompts(dated: &DatedPrice) -> Cell {
    let described: Vec<_> = (dated.price.long_prompts.iter())
        .map(|long| {
            format!("over {}k: ${} / ${}", long.above_tokens / 1000, long.rates.input, long.rates.output)
        })
        .collect();
    Some(described.join("; ")).filter(|text| !text.is_empty()).cell()
}

fn import(session: &Session, path: &Path, from: Option<Day>) -> Outcome {
    session.service.expect_writable()?;
    let file = files::read_prices(path)?;
    for note in &file.notes {
        output::note(format_args!("note: {note}"));
    }
    session.offer(format_args!(
        "Take the prices of {} from {}?",
        count(file.prices.len(), "model"),
        file.format_name
    ))?;
    let mut total = PricesSet::default();
    for prices in file.prices.chunks(MAX_BATCH) {
        total.absorb(&session.run(SetPrices { prices: prices.to_vec(), from })?);
    }
    session.show(&total, |page| {
        page.line(format_args!("Set {}; {} unchanged.", count(total.changed, "price"), total.unchanged));
        draw_priced(page, &total);
    })
}

impl Set {
    fn run(self, session: &Session) -> Outcome {
        let Self { model, input, output, cache_read, cache_write, tier, from } = self;
        let rates = TokenRates { input, output, cache_read, cache_write };
        let price = ModelPrice { model: model.clone(), rates, long_prompts: Vec::new(), tier };
        let reply = session.run(SetPrices { prices: vec![price], from })?;
        session.show(&reply, |page| {
            page.line(format_args!("{model} costs ${input} for a million tokens in, and ${output} out."));
            draw_priced(page, &reply);
        })
    }
}

fn draw_priced(page: &mut Page, reply: &PricesSet) {
    if reply.priced_events > 0 {
        page.line(format_args!(
            "Priced {} at {}.",
            count(reply.priced_events, "waiting event"),
            reply.cost.dollars()
        ));
    }
}
