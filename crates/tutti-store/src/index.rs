//! One sorted set of short byte strings, which serves every index.
//!
//! An entry is a hint that was true once, in some branch. Nothing is removed until `gc`, and
//! readers confirm each hint against the tree at hand. So branching, undoing and racing need no
//! upkeep here, and a change costs only its own entries.

mod chunk;
pub(crate) mod hints;

use std::collections::BTreeMap;
use std::ops::{Bound, ControlFlow};
use std::sync::Arc;

use chunk::Chunk;
use parking_lot::Mutex;

use crate::Result;
use crate::backend::{Backend, RowKind, Rows, Table};

/// Chunks in memory are dropped when there are more than this.
const CACHED_CHUNKS: usize = 4096;

/// The stored set, as chunks by their upper bounds.
#[derive(Default)]
pub(crate) struct Index(Mutex<BTreeMap<Vec<u8>, Arc<Chunk>>>);

/// Chunks that replace stored ones once their rows have been written.
pub(crate) struct Rewritten(Vec<Chunk>);

impl Index {
    /// Visits the entries that start with `prefix`, in order and without the prefix.
    pub(crate) fn scan(
        &self,
        backend: &(dyn Backend + 'static),
        prefix: &[u8],
        visit: &mut dyn FnMut(&[u8]) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut from = prefix.to_vec();
        loop {
            let chunk = match self.cached(&from) {
                Some(chunk) => chunk,
                None => backend.with(|table| self.load(table, &from))?,
            };
            for entry in chunk.entries_from(&from) {
                if entry.strip_prefix(prefix).is_none_or(|rest| visit(rest).is_break()) {
                    return Ok(());
                }
            }
            if !chunk.upper.starts_with(prefix) {
                return Ok(());
            }
            from = [&chunk.upper[..], &[0]].concat();
        }
    }

    /// Adds to `rows` what it takes to store `entries`, which are sorted and distinct.
    pub(crate) fn insert(
        &self,
        table: &dyn Table,
        mut entries: &[&[u8]],
        rows: &mut Rows,
    ) -> Result<Rewritten> {
        let mut rewritten = Vec::new();
        while let Some(first) = entries.first() {
            let chunk = self.cached(first).map_or_else(|| self.load(table, first), Ok)?;
            let own;
            (own, entries) =
                entries.split_at(entries.partition_point(|entry| *entry <= &chunk.upper[..]).max(1));
            for part in chunk.with(own) {
                rows.insert(RowKind::Index.key(&part.upper), part.encode()?);
                rewritten.push(part);
            }
        }
        Ok(Rewritten(rewritten))
    }

    pub(crate) fn adopt(&self, rewritten: Rewritten) {
        rewritten.0.into_iter().for_each(|chunk| _ = self.remember(chunk));
    }

    pub(crate) fn forget(&self) {
        self.0.lock().clear();
    }

    fn cached(&self, entry: &[u8]) -> Option<Arc<Chunk>> {
        let chunks = self.0.lock();
        let (_, chunk) = chunks.range::<[u8], _>((Bound::Included(entry), Bound::Unbounded)).next()?;
        (&chunk.lower[..] < entry).then(|| chunk.clone())
    }

    fn load(&self, table: &dyn Table, entry: &[u8]) -> Result<Arc<Chunk>> {
        let row = table.first_from(&RowKind::Index.key(entry))?;
        Ok(self.remember(match row {
            Some((key, value)) if key.starts_with(&RowKind::Index.key(&[])) => {
                Chunk::decode(&key[1..], &value)?
            }
            _ => Chunk::whole_range(),
        }))
    }

    fn remember(&self, chunk: Chunk) -> Arc<Chunk> {
        let (chunk, mut chunks) = (Arc::new(chunk), self.0.lock());
        if chunks.len() >= CACHED_CHUNKS {
            chunks.clear();
        }
        chunks.insert(chunk.upper.clone(), chunk.clone());
        chunk
    }
}
