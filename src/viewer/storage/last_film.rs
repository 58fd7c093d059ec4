//! The film that the editor held when the viewer was closed. It is an ordinary scene file.

use super::config;
use crate::error::{Error, Result};
use crate::scene::Film;

const NAME: &str = "last-film.toml";

pub fn of_user() -> Result<Option<Film>> {
    config::read(NAME, |text| Film::from_toml(text).and_then(|film| film.validate().map(|()| film)))
}

/// Keeps `film`, or with `None` forgets the last one. A damaged file is left alone.
pub fn save(film: Option<&Film>) -> Result<()> {
    let (had_film, Some(path)) = (of_user()?.is_some(), config::path(NAME)) else { return Ok(()) };
    match film {
        Some(film) => config::write(&path, &film.to_toml()),
        None if had_film => {
            config::check_not_read_only(&path)?;
            std::fs::remove_file(&path).map_err(|error| Error::write(&path, error))
        }
        None => Ok(()),
    }
}
