//! The kinds of connection, and the kinds of transaction that run on them.

/// What a connection is for, which decides its settings.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Reading,
    /// Reads of a few rows by key.
    Lookups,
    Writing(Workload),
    /// Writing a remote server's records into a cache.
    Caching,
    Metering,
}

/// What a process mostly writes, which decides how much of a file its writer keeps in memory.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Workload {
    /// One command, which may be a large import.
    #[default]
    Command,
    /// Many small commits.
    Server,
    /// Due work, and now and then an operator's change.
    Dashboard,
}

/// What a transaction may run beside. SQLite has one writer, so there every write is `Exclusive`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Lane {
    /// One snapshot, beside anything.
    Reading,
    /// No other write runs.
    Exclusive,
    /// Beside other metering. It locks its people, and then what everyone shares.
    Metering,
    /// Adds settled entries to the roll-ups, beside metering.
    Folding,
}
