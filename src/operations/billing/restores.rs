//! Notices that the database has been restored from a backup, and so has forgotten some charges.

use crate::domain::Result;
use crate::domain::billing::Charge;
use crate::domain::billing::restore::{JournalEntry, Restore, RestoreWatch};
use crate::operations::SYSTEM;
use crate::payments::Attempt;
use crate::store::{Mark, Txn};

/// Whether `notice` would record a restore.
pub fn has_unnoticed(txn: &Txn<'_>) -> Result<bool> {
    Ok(sign_of_restore(txn, &txn.document()?, &txn.charge_journal()?)?.is_some())
}

/// Records a restore if there is a new sign of one, and gives the latest that there has been.
pub fn notice(txn: &Txn<'_>) -> Result<Option<Restore>> {
    let mut watch: RestoreWatch = txn.document()?;
    let journal = txn.charge_journal()?;
    if let Some(sign) = sign_of_restore(txn, &watch, &journal)? {
        watch.restore = Some(Restore::new(&journal, txn.now));
        watch.journal_length = journal.len();
        watch.last_key = journal.last().map(|entry| entry.key.clone());
        txn.put_document(&watch)?;
        txn.clear_mark(Mark::BackupTaken)?;
        txn.accept_server()?;
        txn.audit(SYSTEM, "database.restored", "database", sign)?;
    }
    Ok(watch.restore)
}

fn sign_of_restore(
    txn: &Txn<'_>,
    watch: &RestoreWatch,
    journal: &[JournalEntry],
) -> Result<Option<&'static str>> {
    if txn.mark(Mark::BackupTaken)?.is_some() {
        return Ok(Some("the file was made by `backup`"));
    }
    if txn.has_server_changed()? {
        return Ok(Some("PostgreSQL has loaded it from a dump or a backup, or has promoted a standby"));
    }
    let Some((seen, unseen)) = journal.split_at_checked(watch.journal_length) else {
        return Ok(Some("its charge journal is missing"));
    };
    if seen.last().map(|entry| &entry.key) != watch.last_key.as_ref() {
        return Ok(Some("its charge journal is another copy's"));
    }
    for entry in unseen {
        if !txn.has_charge_with_key(&entry.key)? {
            return Ok(Some("its charge journal has charges that it does not"));
        }
    }
    if *watch == RestoreWatch::default() {
        return sign_from_format_1(txn);
    }
    Ok(None)
}

/// Format 1 kept no journal, and put no mark in its backups.
fn sign_from_format_1(txn: &Txn<'_>) -> Result<Option<&'static str>> {
    if txn.was_made_by_backup()? {
        return Ok(Some("the file was made by `backup`"));
    }
    // Due work leaves no renewal waiting, so a file that has one when it is upgraded may be an old copy.
    let is_first_run = !txn.is_sandbox && txn.mark(Mark::DueWorkRan)?.is_none();
    let is_upgraded = txn.charges(None, 1)?.first().is_some_and(Charge::is_of_format_1);
    if is_first_run && is_upgraded && txn.oldest_due_at()?.is_some() {
        return Ok(Some("a renewal was overdue when it was upgraded, so it may be an old copy"));
    }
    Ok(None)
}

/// Whether a charge that has never been sent has the key of a forgotten one that was.
pub fn was_key_sent_before(txn: &Txn<'_>, attempt: &Attempt) -> Result<bool> {
    Ok(!attempt.is_repeat() && txn.charge_journal()?.iter().any(|entry| entry.key == attempt.key))
}

/// Writes a charge in the journal. Call it after `notice`, and before the charge is sent.
pub fn note_sending(txn: &Txn<'_>, charge: &Charge) -> Result<()> {
    let mut watch: RestoreWatch = txn.document()?;
    if watch.last_key.as_ref() == Some(&charge.key) {
        return Ok(());
    }
    txn.append_to_charge_journal(&JournalEntry::new(charge, txn.now))?;
    watch.journal_length = txn.charge_journal()?.len();
    watch.last_key = Some(charge.key.clone());
    txn.put_document(&watch)
}

/// Records an operator's finding that what a held charge is for had not been paid before the restore.
pub fn note_unpaid(txn: &Txn<'_>, charge: &Charge) -> Result<()> {
    let mut watch: RestoreWatch = txn.document()?;
    let Some(restore) = &mut watch.restore else { return Ok(()) };
    restore.note_unpaid(charge);
    txn.put_document(&watch)
}

/// Whether the gateway's payments have yet to be compared with the ledger since a restore.
pub fn needs_comparing(txn: &Txn<'_>) -> Result<bool> {
    Ok(txn.document::<RestoreWatch>()?.restore.is_some_and(|restore| !restore.is_compared))
}

pub fn note_compared(txn: &Txn<'_>) -> Result<()> {
    let mut watch: RestoreWatch = txn.document()?;
    let Some(restore) = &mut watch.restore else { return Ok(()) };
    restore.is_compared = true;
    txn.put_document(&watch)
}
