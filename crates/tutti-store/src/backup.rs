//! A whole codebase as one file that owes nothing to the database.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::codec::{self, Bytes};
use crate::image::Image;
use crate::pack::Pack;
use crate::{Branch, BranchId, BranchKey, Commit, FORMAT, Key, LogEntry, Result, Store, StoreError};

const MAGIC: &str = "tutti backup format ";

/// The first frame. The count of packs shows a file that was cut short.
type Contents = (Vec<(BranchKey, Branch)>, Vec<BranchId>, Vec<LogEntry>, u64);

/// A backup that has been read and checked.
pub struct Backup {
    pub branches: Vec<(BranchKey, Branch)>,
    visits: Vec<BranchId>,
    log: Vec<LogEntry>,
    objects: Store,
}

impl Store {
    /// Writes every branch, the log and all that they reach. Gives the number of objects.
    pub fn write_backup(&self, out: &mut dyn Write) -> Result<usize> {
        let image = Image::read(self)?;
        let mut reached = FxHashSet::default();
        image.objects.reach(&image.roots(), &mut reached)?;
        let staged = image.objects.staged.lock();
        let kept = staged.order.iter().filter(|key| reached.contains(key));
        let objects: Vec<_> = kept.map(|key| (*key, Bytes(&staged.objects[key]))).collect();
        let packs = Pack::split(&objects).map(Pack::encode).collect::<Result<Vec<_>>>()?;
        let branches = image.catalog.branches.clone().into_iter().collect();
        let contents: Contents =
            (branches, image.catalog.visits.clone(), image.log.clone(), packs.len() as u64);
        let first = codec::seal(codec::encode(&contents)?);
        let mut write = || {
            writeln!(out, "{MAGIC}{FORMAT}")?;
            for frame in std::iter::once(&first).chain(&packs) {
                out.write_all(&(frame.len() as u32).to_le_bytes())?;
                out.write_all(frame)?;
            }
            out.flush()
        };
        write().map_err(|cause| StoreError::io("write the backup", cause))?;
        Ok(objects.len())
    }

    /// Stages a backup's objects, and has `commit` set its branches and append its log.
    /// Branches that the backup does not have stay as they are.
    pub fn restore(&self, backup: &Backup, commit: &mut Commit) -> Result<()> {
        let keys = backup.objects.staged.lock().order.clone();
        for key in keys {
            self.put_bytes(key, backup.objects.bytes(key)?.ok_or(StoreError::Missing(key))?)?;
        }
        let known =
            self.log()?.flatten().map(|entry| codec::encode(&entry)).collect::<Result<FxHashSet<_>>>()?;
        for entry in &backup.log {
            if !known.contains(&codec::encode(entry)?) {
                commit.earlier.push(entry.clone());
            }
        }
        let basis = Arc::clone(commit.basis());
        for (key, branch) in &backup.branches {
            // A branch that was renamed since the backup keeps its identity; the copy gets another.
            let is_taken = basis.by_id(branch.id).is_some_and(|(other, _)| other != key);
            let id = if is_taken { Branch::new(branch.head, None).id } else { branch.id };
            commit.set(key, Some(Branch { id, ..branch.clone() }));
        }
        backup.visits.last().into_iter().for_each(|&id| commit.visit(id));
        Ok(())
    }
}

impl Backup {
    /// Whether the file at `path` starts as a backup does.
    pub fn is_at(path: &Path) -> bool {
        let mut start = [0; MAGIC.len()];
        path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == MAGIC.as_bytes()
    }

    pub fn open(path: &Path) -> Result<Backup> {
        let failed = |cause| StoreError::io(format!("read {}", path.display()), cause);
        std::fs::metadata(path).map_err(failed)?;
        let bytes = if Backup::is_at(path) { std::fs::read(path).map_err(failed)? } else { Vec::new() };
        Backup::read(&bytes, path)
    }

    /// Checks every object against its hash, and that nothing is missing. `path` is for messages.
    pub(crate) fn read(bytes: &[u8], path: &Path) -> Result<Backup> {
        let what = format!("the backup {}", path.display());
        let mut rest = after_header(bytes, path)?;
        let mut frame = || {
            let (length, after) = rest.split_first_chunk()?;
            let frame;
            (frame, rest) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            Some(frame)
        };
        let mut frame = || frame().ok_or_else(|| StoreError::damaged(&what, "it ends too soon"));
        let (branches, visits, log, packs): Contents = codec::decode(codec::unseal(frame()?, &what)?, &what)?;
        let objects = Store::in_memory();
        for _ in 0..packs {
            let pack = Pack::decode(frame()?, &what)?;
            pack.objects().for_each(|(key, bytes)| objects.staged.lock().insert(key, bytes.into()));
        }
        let heads = branches.iter().map(|(_, branch)| branch.head);
        let roots: Vec<_> = heads.chain(log.iter().flat_map(LogEntry::heads)).collect();
        let mut reached = FxHashSet::default();
        let checked = objects.reach(&roots, &mut reached);
        let checked = checked.and_then(|()| reached.iter().try_for_each(|&key| objects.check(key)));
        checked.map_err(|cause| StoreError::damaged(&what, cause))?;
        objects.staged.lock().order.retain(|key: &Key| reached.contains(key));
        Ok(Backup { branches, visits, log, objects })
    }
}

fn after_header<'a>(bytes: &'a [u8], path: &Path) -> Result<&'a [u8]> {
    let header = bytes.strip_prefix(MAGIC.as_bytes()).and_then(|rest| {
        let (version, rest) = rest.split_at(rest.iter().position(|&byte| byte == b'\n')?);
        Some((str::from_utf8(version).ok()?.parse::<u32>().ok()?, &rest[1..]))
    });
    match header {
        Some((found, _)) if found > FORMAT => Err(StoreError::NewerFormat { path: path.into(), found }),
        Some((_, rest)) => Ok(rest),
        None => Err(StoreError::io(format!("restore {}", path.display()), "it is not a tutti backup")),
    }
}
