//! Numbers each row among those with the same digest, in bounded memory.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};

use super::identity::Digest;
use crate::files::source::Source;

/// How many different rows are counted in memory at once.
pub const IN_MEMORY: u64 = 200_000;
/// Each partition is an open file, and some systems allow a process only 256.
const MAX_PARTITIONS: u64 = 100;

/// Each row's number, worked out ahead for a file too long to count in memory.
///
/// Digests are dealt into partitions by value, so identical rows share one and each can be counted
/// alone. A later pass deals the same way, and takes the next number from the row's partition.
#[derive(Default)]
pub struct Occurrences {
    partitions: Vec<Source>,
}

impl Occurrences {
    pub fn count_on_disk(digests: impl Iterator<Item = Digest>, partition_count: u64) -> io::Result<Self> {
        let mut dealt = Vec::new();
        for _ in 0..partition_count.min(MAX_PARTITIONS) {
            dealt.push(ScratchFile::new()?);
        }
        for digest in digests {
            let partition = partition_of(&digest, dealt.len());
            dealt[partition].push(&digest)?;
        }
        let partitions = dealt.into_iter().map(number_partition).collect::<io::Result<_>>()?;
        Ok(Self { partitions })
    }

    /// Starts a pass over the rows.
    pub fn counter(&self) -> Counter {
        if self.partitions.is_empty() {
            return Counter::InMemory(HashMap::new());
        }
        Counter::OnDisk(self.partitions.iter().cloned().map(BufReader::new).collect())
    }
}

pub enum Counter {
    InMemory(HashMap<Digest, u64>),
    OnDisk(Vec<BufReader<Source>>),
}

impl Counter {
    /// The number, from 1, of the next row with this digest.
    pub fn next(&mut self, digest: Digest) -> io::Result<u64> {
        match self {
            Self::InMemory(counts) => {
                let count = counts.entry(digest).or_default();
                *count += 1;
                Ok(*count)
            }
            Self::OnDisk(partitions) => {
                let partition = partition_of(&digest, partitions.len());
                let mut number = [0; size_of::<u64>()];
                partitions[partition].read_exact(&mut number)?;
                Ok(u64::from_be_bytes(number))
            }
        }
    }
}

fn partition_of(digest: &Digest, partition_count: usize) -> usize {
    usize::from(u16::from_be_bytes([digest[0], digest[1]])) % partition_count
}

/// Turns a file of digests into a file of their numbers.
fn number_partition(digests: ScratchFile) -> io::Result<Source> {
    let length = digests.length;
    let mut digests = BufReader::new(digests.finish()?);
    let mut numbers = ScratchFile::new()?;
    let mut counter = Counter::InMemory(HashMap::new());
    let mut digest = Digest::default();
    for _ in 0..length {
        digests.read_exact(&mut digest)?;
        numbers.push(&counter.next(digest)?.to_be_bytes())?;
    }
    numbers.finish()
}

struct ScratchFile {
    writer: BufWriter<File>,
    /// How many items it holds.
    length: u64,
}

impl ScratchFile {
    fn new() -> io::Result<Self> {
        Ok(Self { writer: BufWriter::new(tempfile::tempfile()?), length: 0 })
    }

    fn push(&mut self, item: &[u8]) -> io::Result<()> {
        self.length += 1;
        self.writer.write_all(item)
    }

    fn finish(self) -> io::Result<Source> {
        Source::whole(self.writer.into_inner()?)
    }
}
