//! Keeps the latest tables, so that the views of a zoom or a pan share them.

use super::map::Map;
use super::table::Table;
use super::table_builder;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::power::Power;
use num_complex::Complex64;
use std::sync::{Arc, Mutex, PoisonError};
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
    /// A table with at least the level `finest`. It is built on the current thread pool if need be.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn get(&self, key: TableKey, finest: i32, progress: &Progress) -> Result<Arc<Table>> {
        let kept = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept().iter().find(|kept| kept.key == key).map(|kept| kept.table.clone());
        let table = match known.filter(|table| table.finest() >= finest) {
            Some(table) => table,
            None => {
                let started = Instant::now();
                let map = Map::new(&key.power, key.c, key.escape_radius);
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
        let mut kept = kept();
        kept.retain(|kept| kept.key != key);
        if kept.len() == MOST_KEPT {
            kept.remove(0);
        }
        kept.push(Kept { key, table: table.clone() });
        Ok(table)
    }
}
