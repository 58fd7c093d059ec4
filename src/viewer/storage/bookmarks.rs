//! Named scenes in the user's configuration folder.

use super::config;
use crate::error::{Error, Result, bad_input};
use crate::scene::Scene;
use crate::scene::io::decode;
use crate::scene::io::document::{self, Entry, Value};
use crate::scene::io::settings::{self, VERSION};
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq)]
pub struct Bookmark {
    pub name: String,
    pub scene: Scene,
}

pub struct Bookmarks {
    path: Option<PathBuf>,
    pub list: Vec<Bookmark>,
    /// The error message, if the bookmarks file could not be read.
    pub problem: Option<String>,
}

impl Bookmarks {
    pub fn of_user() -> Self {
        Self::at(config::path("bookmarks.toml"))
    }

    fn at(path: Option<PathBuf>) -> Self {
        let mut bookmarks = Self { path, list: Vec::new(), problem: None };
        let _ = bookmarks.reload();
        bookmarks
    }

    fn path(&self) -> Result<PathBuf> {
        self.path.clone().ok_or_else(|| bad_input!("bookmarks need a home folder"))
    }

    fn reload(&mut self) -> Result<()> {
        let path = self.path()?;
        let read = if path.exists() {
            decode::read_text(&path).and_then(|text| parse(&text))
        } else {
            Ok(Vec::new())
        };
        let read = read.map_err(|error| {
            bad_input!(
                "{}: {error}. It is left as it is; mend or move it to use bookmarks",
                path.display()
            )
        });
        self.problem = read.as_ref().err().map(Error::to_string);
        self.list = read?;
        Ok(())
    }

    /// Changes the list of bookmarks and saves it. The file is read again first, so that another
    /// window's bookmarks are kept and a damaged file is never overwritten.
    pub fn edit(&mut self, change: impl FnOnce(&mut Vec<Bookmark>)) -> Result<()> {
        self.reload()?;
        let mut list = self.list.clone();
        change(&mut list);
        let entry = |bookmark: &Bookmark| {
            format!(
                "\n[[bookmark]]\nname = {}\n{}",
                document::string(&bookmark.name),
                settings::lines(&bookmark.scene, VERSION)
            )
        };
        let text = format!("version = {VERSION}\n{}", list.iter().map(entry).collect::<String>());
        config::write(&self.path()?, &text)?;
        self.list = list;
        Ok(())
    }
}

fn parse(text: &str) -> Result<Vec<Bookmark>> {
    let document::Versioned { version, entries } = document::parse_versioned(text, VERSION)?;
    let bookmark = |entries: &Vec<Entry>| {
        let (names, keys): (Vec<Entry>, Vec<Entry>) =
            entries.iter().cloned().partition(|entry| entry.key == "name");
        let name = names
            .first()
            .map_or(Ok("unnamed".to_owned()), |entry| entry.read(|name| Ok(name.to_owned())))?;
        Ok(Bookmark { name, scene: settings::read(&keys, version)? })
    };
    let mut list = Vec::new();
    for entry in entries {
        match &entry.value {
            Value::Tables(tables) if entry.key == "bookmark" => {
                list = tables.iter().map(bookmark).collect::<Result<_>>()?
            }
            Value::Text(text) if entry.key == "bookmark" && text.is_empty() => {}
            _ => return Err(entry.blame(bad_input!("only [[bookmark]] tables belong here"))),
        }
    }
    Ok(list)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn add(bookmarks: &mut Bookmarks, name: &str) -> Result<()> {
        bookmarks.edit(|list| {
            list.push(Bookmark { name: name.to_owned(), scene: Scene::open("paw").unwrap() })
        })
    }

    #[test]
    fn two_windows_keep_each_others_bookmarks() {
        let folder = tempfile::tempdir().unwrap();
        let path = Some(folder.path().join("new/bookmarks.toml"));
        let mut one = Bookmarks::at(path.clone());
        let mut other = Bookmarks::at(path.clone());
        add(&mut one, "a \"quoted\"\nname \"\"\" ''' # é").unwrap();
        add(&mut other, "second").unwrap();
        assert_eq!(Bookmarks::at(path).list, [one.list[0].clone(), other.list[1].clone()]);
    }

    #[test]
    fn a_damaged_or_newer_file_is_reported_and_left_alone() {
        for (text, cause) in [
            ("[[bookmark]\nname", "line 1"),
            ("version = 4", "newer"),
            ("[[bookmark]]\nspna = 1", "`span`"),
        ] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, text).unwrap();
            let mut bookmarks = Bookmarks::at(Some(file.path().to_owned()));
            assert!(bookmarks.problem.as_ref().unwrap().contains(cause));
            assert!(add(&mut bookmarks, "x").is_err());
            assert_eq!(std::fs::read_to_string(&file).unwrap(), text);
        }
    }

    #[test]
    fn each_version_still_opens() {
        for (text, name) in [
            (include_str!("../../../tests/data/v1/bookmarks.toml"), "The paw"),
            (include_str!("../../../tests/data/v2/bookmarks.toml"), "5/2 at span 0.3"),
        ] {
            let list = parse(text).unwrap();
            assert_eq!(
                (&*list[0].name, list[0].scene.get("center").unwrap()),
                (name, "-0.9,1.14".to_owned())
            );
        }
    }
}
