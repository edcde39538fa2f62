//! Ids for rows that have none: a digest of the event, and its number among identical ones.

use std::collections::HashMap;
use std::io::{self, BufReader, BufWriter, Read, Write};

use sha2::{Digest as _, Sha256};

use crate::domain::EventId;
use crate::domain::amount::{Amount, Unit};
use crate::domain::usage::UsageEvent;
use crate::files::source::Source;

/// How many different rows are counted in memory at once.
pub const IN_MEMORY: u64 = 200_000;
/// Each part is an open file, and some systems allow a process only 256.
const MAX_PARTS: u64 = 100;

type Digest = [u8; 16];

/// Of the values rather than their spelling, so a file saved again in another form keeps its ids.
/// Ledgers hold these ids: changing the recipe would count imported usage twice.
fn digest(event: &UsageEvent) -> Digest {
    fn steps<U: Unit>(amount: Option<Amount<U>>) -> i128 {
        amount.map_or(-1, Amount::scaled)
    }
    let mut hash = Sha256::new();
    let user = event.username.as_ref().map(|username| username.key());
    let (user, hold) = (user.as_ref().map(|it| it.as_str()), event.hold_id.as_ref().map(|it| it.as_str()));
    for text in [user, hold, Some(event.resource_type.unwrap_or_default().word())] {
        hash.update(text.unwrap_or(""));
        hash.update([0]);
    }
    let at = event.at.map_or(-1, |at| at.unix().into());
    for number in [at, steps(event.cost), steps(event.credits), steps(event.minutes), steps(event.data_mb)] {
        hash.update(number.to_be_bytes());
    }
    let mut digest = Digest::default();
    digest.copy_from_slice(&hash.finalize()[..16]);
    digest
}

fn part(digest: &Digest, parts: usize) -> usize {
    usize::from(u16::from_be_bytes([digest[0], digest[1]])) % parts
}

fn count(seen: &mut HashMap<Digest, u64>, digest: Digest) -> u64 {
    *seen.entry(digest).and_modify(|count| *count += 1).or_insert(1)
}

fn scratch() -> io::Result<BufWriter<std::fs::File>> {
    tempfile::tempfile().map(BufWriter::new)
}

fn finished(file: BufWriter<std::fs::File>) -> io::Result<Source> {
    Source::whole(file.into_inner()?)
}

/// Each row's number among identical ones, worked out ahead for a file too long to count in memory.
///
/// Digests are dealt into parts by value, so identical rows share a part and each part can be
/// counted alone. A later pass deals the same way, and takes the next number from the row's part.
#[derive(Default)]
pub struct Occurrences(Vec<Source>);

impl Occurrences {
    pub fn tally(events: impl Iterator<Item = UsageEvent>, parts: u64) -> io::Result<Self> {
        let mut files = (0..parts.min(MAX_PARTS)).map(|_| scratch()).collect::<io::Result<Vec<_>>>()?;
        let mut lengths = vec![0_u64; files.len()];
        for digest in events.map(|event| digest(&event)) {
            let part = part(&digest, files.len());
            files[part].write_all(&digest)?;
            lengths[part] += 1;
        }
        let number = |(file, length)| {
            let (mut digests, mut numbers) = (BufReader::new(finished(file)?), scratch()?);
            let (mut seen, mut digest) = (HashMap::new(), Digest::default());
            for _ in 0..length {
                digests.read_exact(&mut digest)?;
                numbers.write_all(&count(&mut seen, digest).to_be_bytes())?;
            }
            finished(numbers)
        };
        files.into_iter().zip(lengths).map(number).collect::<io::Result<_>>().map(Self)
    }

    pub fn namer(&self) -> Namer {
        Namer { parts: self.0.iter().cloned().map(BufReader::new).collect(), seen: HashMap::new() }
    }
}

/// Names one pass's rows, in order.
pub struct Namer {
    /// Empty for a file short enough to count in `seen`.
    parts: Vec<BufReader<Source>>,
    seen: HashMap<Digest, u64>,
}

impl Namer {
    pub fn id(&mut self, event: &UsageEvent) -> io::Result<EventId> {
        let digest = digest(event);
        let occurrence = if self.parts.is_empty() {
            count(&mut self.seen, digest)
        } else {
            let (mut number, part) = ([0; 8], part(&digest, self.parts.len()));
            self.parts[part].read_exact(&mut number)?;
            u64::from_be_bytes(number)
        };
        Ok(EventId::new(format!("row-{}-{occurrence}", hex::encode(digest))))
    }
}
