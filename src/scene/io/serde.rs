//! Scenes and films in other programs' data, through serde.
//!
//! A readable format such as JSON gets a map with the keys of a scene file, its version included. A
//! binary format gets the scene file's text, since it may be unable to describe such a map.

use crate::scene::{Film, Scene};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_json::{Map, Value};

fn serialize_file<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
    if !serializer.is_human_readable() {
        return serializer.serialize_str(text);
    }
    toml::from_str::<toml::Table>(text).map_err(ser::Error::custom)?.serialize(serializer)
}

fn deserialize_film<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Film, D::Error> {
    let text = if deserializer.is_human_readable() {
        let mut keys = Map::<String, Value>::deserialize(deserializer)?;
        // TOML has no null, so a null is treated as a missing key.
        keys.retain(|_, value| !value.is_null());
        if keys.is_empty() {
            return Ok(Film::new(Scene::default()));
        }
        toml::to_string(&keys).map_err(de::Error::custom)?
    } else {
        String::deserialize(deserializer)?
    };
    Film::from_toml(&text).map_err(de::Error::custom)
}

impl Serialize for Scene {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serialize_file(&self.to_toml(), serializer)
    }
}

impl Serialize for Film {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serialize_file(&self.to_toml(), serializer)
    }
}

impl<'de> Deserialize<'de> for Scene {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(deserialize_film(deserializer)?.start)
    }
}

impl<'de> Deserialize<'de> for Film {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserialize_film(deserializer)
    }
}
