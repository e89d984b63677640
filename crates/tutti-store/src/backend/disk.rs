//! The table on disk: the one module that names sled.
//!
//! sled admits one process at a time. So the database is opened at the first read that needs it,
//! and a background thread closes it as soon as it falls idle or has kept another process waiting.

use std::fs::{self, File};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::folder::{Folder, Marker, failed, sync_folder};
use super::turn::{Turn, Waiting};
use super::{Backend, Row, RowKind, Rows, Table};
use crate::{Result, StoreError};

/// How long the database stays open without being used.
const IDLE: Duration = Duration::from_millis(25);
/// How long a busy process keeps it while another is waiting.
const SLICE: Duration = Duration::from_millis(250);
/// How long sled's threads may take to let go of a database that has been closed.
const HANDOVER: Duration = Duration::from_secs(20);
const CACHE_BYTES: u64 = 16 << 20;

pub struct Disk {
    folder: Folder,
    waiting: Waiting,
    lease: Arc<Mutex<Option<Lease>>>,
}

pub struct Salvaged {
    /// How many of the latest writes are gone.
    pub lost_writes: u64,
    /// Where the damaged database is now.
    pub original: PathBuf,
}

/// Fields drop in order, so the database closes before the turn ends.
struct Lease {
    database: Option<Database>,
    turn: Turn,
    folder: Folder,
    revision: u64,
    taken: Instant,
    used: Instant,
}

struct Database {
    number: u32,
    db: sled::Db,
}

impl Disk {
    /// The codebase in the folder `path`, which is created if it is missing.
    pub fn open(path: &Path, waiting: Waiting) -> Result<Disk> {
        Ok(Disk { folder: Folder::claim(path)?, waiting, lease: Arc::default() })
    }

    /// Replaces a database that cannot be opened by as much of it as its log still gives.
    /// The work is done on a copy, and the damaged original is kept.
    pub fn salvage(&self) -> Result<Salvaged> {
        self.release();
        let (folder, _turn) = (&self.folder, Turn::take(&self.folder, &self.waiting)?);
        let hopeless = || StoreError::damaged("the database", "nothing of it can be salvaged");
        let damaged = folder.newest_database().ok_or_else(hopeless)?;
        let (from, to) = (folder.database(damaged), folder.database(damaged + 1));
        let copied = copy_log(&from, &to).map_err(failed("copy", &from));
        let revision = copied.and_then(|()| Database::open(folder, damaged + 1)?.revision());
        let Ok(revision @ 1..) = revision else {
            _ = fs::remove_dir_all(&to);
            return Err(revision.err().unwrap_or_else(hopeless));
        };
        let expected = folder.marker().map_or(revision, Marker::revision);
        let original = folder.set_aside(damaged)?;
        folder.set_current(damaged + 1)?;
        folder.set_marker(Marker::Settled(revision))?;
        Ok(Salvaged { lost_writes: expected.saturating_sub(revision), original })
    }

    fn take_lease(&self) -> Result<Lease> {
        let (folder, turn) = (self.folder.clone(), Turn::take(&self.folder, &self.waiting)?);
        folder.ensure_format()?;
        let database = folder.current()?.map(|number| Database::open(&folder, number)).transpose()?;
        let revision = database.as_ref().map_or(Ok(0), Database::revision)?;
        folder.check_revision(revision)?;
        let taken = Instant::now();
        let lease = Lease { database, turn, folder, revision, taken, used: taken };
        let slot = Arc::downgrade(&self.lease);
        let closer = std::thread::Builder::new().spawn(move || close_when_idle(&slot, taken));
        closer.map_err(|cause| StoreError::io("start a thread", cause))?;
        Ok(lease)
    }
}

/// Copies all but sled's settings and its summary of the log, both of which it can write anew.
fn copy_log(from: &Path, to: &Path) -> std::io::Result<()> {
    fs::create_dir_all(to.join("blobs"))?;
    fs::copy(from.join("db"), to.join("db"))?;
    let mut blobs = fs::read_dir(from.join("blobs")).into_iter().flatten().flatten();
    blobs.try_for_each(|blob| fs::copy(blob.path(), to.join("blobs").join(blob.file_name())).map(drop))
}

fn close_when_idle(slot: &Weak<Mutex<Option<Lease>>>, taken: Instant) {
    loop {
        std::thread::sleep(IDLE / 2);
        let Some(slot) = slot.upgrade() else { return };
        let mut slot = slot.lock();
        let Some(lease) = slot.as_ref().filter(|lease| lease.taken == taken) else { return };
        if lease.used.elapsed() > IDLE || (taken.elapsed() > SLICE && lease.turn.is_wanted()) {
            *slot = None;
            return;
        }
    }
}

impl Backend for Disk {
    fn exclusively(&self, work: &mut dyn FnMut(&mut dyn Table) -> Result<()>) -> Result<()> {
        let mut slot = self.lease.lock();
        let mut lease = slot.take().map_or_else(|| self.take_lease(), Ok)?;
        let outcome = work(&mut lease);
        // After a failed write, only a fresh recovery tells what reached the disk.
        if !matches!(outcome, Err(StoreError::Io { .. })) {
            lease.used = Instant::now();
            *slot = Some(lease);
        }
        outcome
    }

    fn revision_hint(&self) -> Option<u64> {
        match self.folder.marker()? {
            Marker::Settled(revision) => Some(revision),
            Marker::Writing(_) => None,
        }
    }

    fn release(&self) {
        *self.lease.lock() = None;
    }

    fn size(&self) -> u64 {
        self.folder.size()
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        self.release();
    }
}

impl Database {
    fn open(folder: &Folder, number: u32) -> Result<Database> {
        let deadline = Instant::now() + HANDOVER;
        let config = || {
            sled::Config::new().path(folder.database(number)).cache_capacity(CACHE_BYTES).flush_every_ms(None)
        };
        let is_held = |cause: &std::io::Error| cause.to_string().contains("could not acquire lock");
        let db = guarded("open", || {
            loop {
                match config().open() {
                    Err(sled::Error::Io(cause)) if is_held(&cause) && Instant::now() < deadline => {
                        std::thread::sleep(Duration::from_millis(1));
                    }
                    opened => return opened,
                }
            }
        })?;
        Ok(Database { number, db })
    }

    fn revision(&self) -> Result<u64> {
        let row = guarded("read", || self.db.get(RowKind::Revision.key(&[])))?;
        Ok(row.and_then(|bytes| bytes.as_ref().try_into().ok()).map_or(0, u64::from_be_bytes))
    }

    /// sled's own flush does not wait for the sizes of its files, nor for its large values.
    fn flush(&self, folder: &Folder, since: std::time::SystemTime) -> Result<()> {
        guarded("write", || self.db.flush())?;
        let path = folder.database(self.number);
        let sync = || {
            let mut has_new_blobs = false;
            for blob in fs::read_dir(path.join("blobs"))?.flatten() {
                // sled may remove a blob that it has replaced at any moment.
                if blob.metadata().and_then(|blob| blob.modified()).is_ok_and(|written| written >= since)
                    && let Ok(file) = File::open(blob.path())
                {
                    file.sync_data()?;
                    has_new_blobs = true;
                }
            }
            if has_new_blobs {
                sync_folder(&path.join("blobs"))?;
            }
            File::options().write(true).open(path.join("db"))?.sync_data()
        };
        sync().map_err(failed("write", &path))
    }
}

/// sled asserts its invariants, which damaged files break.
fn guarded<T>(verb: &str, operation: impl FnOnce() -> sled::Result<T>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(operation)) {
        Ok(Ok(answer)) => Ok(answer),
        Ok(Err(sled::Error::Io(cause))) => {
            // sled passes an error between threads as its `Debug` text.
            let text = cause.to_string();
            let message = text.split_once("message: \"").and_then(|(_, rest)| rest.split('"').next());
            Err(StoreError::io(format!("{verb} the codebase"), message.unwrap_or(&text)))
        }
        Ok(Err(sled::Error::Corruption { .. })) => {
            Err(StoreError::damaged("the database", "part of it cannot be read"))
        }
        Ok(Err(cause)) => Err(StoreError::damaged("the database", cause)),
        Err(_) => Err(StoreError::damaged("the database", "its files contradict each other")),
    }
}

impl Lease {
    /// Runs a write between the two markers that let other processes notice it.
    fn advance(&mut self, write: impl FnOnce(&mut Lease, &Row) -> Result<()>) -> Result<()> {
        self.folder.set_marker(Marker::Writing(self.revision))?;
        write(self, &(RowKind::Revision.key(&[]), (self.revision + 1).to_be_bytes().into()))?;
        self.revision += 1;
        // The write has landed. If the marker stays unsettled, the next to open the database mends it.
        _ = self.folder.set_marker(Marker::Settled(self.revision));
        Ok(())
    }
}

/// File times are coarser than the clock.
fn a_moment_ago() -> std::time::SystemTime {
    std::time::SystemTime::now() - Duration::from_millis(50)
}

impl Table for Lease {
    fn revision(&self) -> u64 {
        self.revision
    }

    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let Some(Database { db, .. }) = &self.database else { return Ok(None) };
        Ok(guarded("read", || db.get(key))?.map(|value| value.to_vec()))
    }

    fn first_from(&self, key: &[u8]) -> Result<Option<Row>> {
        let Some(Database { db, .. }) = &self.database else { return Ok(None) };
        let row = guarded("read", || db.range(key..).next().transpose())?;
        Ok(row.map(|(key, value)| (key.to_vec(), value.to_vec())))
    }

    fn write(&mut self, rows: &Rows) -> Result<()> {
        let Some(database) = self.database.take() else { return self.replace(rows) };
        let outcome = self.advance(|lease, revision| {
            let (mut batch, started) = (sled::Batch::default(), a_moment_ago());
            rows.iter().for_each(|(key, value)| batch.insert(&key[..], &value[..]));
            batch.insert(&revision.0[..], &revision.1[..]);
            guarded("write", || database.db.apply_batch(batch))?;
            database.flush(&lease.folder, started)
        });
        self.database = Some(database);
        outcome
    }

    fn replace(&mut self, rows: &Rows) -> Result<()> {
        self.advance(|lease, (revision_key, revision)| {
            let number = lease.database.as_ref().map_or(1, |database| database.number + 1);
            let (path, started) = (lease.folder.database(number), a_moment_ago());
            if path.exists() {
                fs::remove_dir_all(&path).map_err(failed("remove", &path))?;
            }
            let fresh = Database::open(&lease.folder, number)?;
            for (key, value) in rows.iter().chain([(revision_key, revision)]) {
                guarded("write", || fresh.db.insert(&key[..], &value[..]))?;
            }
            fresh.flush(&lease.folder, started)?;
            sync_folder(&path).map_err(failed("write", &path))?;
            lease.database = Some(fresh);
            lease.folder.set_current(number)
        })
    }
}
