//! Keeps the latest tables, so that the views of a zoom or a pan share them.

use super::map::Map;
use super::table::Table;
use super::table_builder;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::power::Power;
use num_complex::Complex64;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// Enough tables for a view, a copy in it, and a copy in that.
const MOST_KEPT: usize = 3;

/// What a table is asked for by.
#[derive(Clone, Debug, PartialEq)]
pub struct TableKey {
    pub power: Power,
    pub c: Complex64,
    pub escape_radius: f64,
    pub texels_per_pixel: f64,
}

#[derive(Debug)]
struct Kept {
    key: TableKey,
    table: Arc<Table>,
}

/// The tables that were used last, oldest first. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Tables(Arc<Mutex<Vec<Kept>>>);

impl Tables {
    fn kept(&self) -> MutexGuard<'_, Vec<Kept>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn find(&self, key: &TableKey) -> Option<Arc<Table>> {
        self.kept().iter().find(|kept| kept.key == *key).map(|kept| kept.table.clone())
    }

    /// The key of a kept table whose c is within `distance` of the c of `key`, or else `key`.
    pub fn kept_within(&self, key: TableKey, distance: f64) -> TableKey {
        let is_near = |kept: &&Kept| {
            (kept.key.c - key.c).norm() <= distance
                && kept.key == TableKey { c: kept.key.c, ..key.clone() }
        };
        let near = self.kept().iter().rfind(is_near).map(|kept| kept.key.clone());
        near.unwrap_or(key)
    }

    /// The map of the table for `key`, which takes far less time than the table.
    pub fn map(&self, key: &TableKey) -> Map {
        let new = || Map::new(&key.power, key.c, key.escape_radius);
        self.find(key).map_or_else(new, |table| table.map.clone())
    }

    /// The table of `key` and its `map`, with at least the level `finest`. It is built on the
    /// current thread pool if need be.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn get(
        &self,
        key: TableKey,
        map: Map,
        finest: i32,
        progress: &Progress,
    ) -> Result<Arc<Table>> {
        let table = match self.find(&key).filter(|table| table.finest() >= finest) {
            Some(table) => table,
            None => {
                let started = Instant::now();
                let table = table_builder::build(map, finest, key.texels_per_pixel, progress)?;
                log::debug!(
                    "built the table of c = {:.5} to level {finest}, with a crowding of {:.2} and a hole of {:.3}, in {:.1?}",
                    key.c,
                    table.map.crowding,
                    table.map.hole.0,
                    started.elapsed()
                );
                Arc::new(table)
            }
        };
        let mut kept = self.kept();
        kept.retain(|kept| kept.key != key);
        if kept.len() == MOST_KEPT {
            kept.remove(0);
        }
        kept.push(Kept { key, table: table.clone() });
        Ok(table)
    }
}
