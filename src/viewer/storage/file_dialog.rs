//! Asks the user for a file, through the desktop's dialog, or through a dialog inside the window if
//! the desktop has none.

use crate::engine::task::{BackgroundTask, Waker, finished};
use crate::error::Error;
use crate::scene::io::decode::{extension, file_and_name};
use crate::scene::io::foreign::Format;
use std::path::{Path, PathBuf};
use winit::window::Window;

/// The most files that the dialog lists. A longer list would slow every frame.
const MOST_LISTED: usize = 5000;

/// Whether the name is that of a kind of file that the viewer opens. Others can still be typed.
fn can_open(name: &str, kind: &str) -> bool {
    const OWN: [&str; 11] =
        ["toml", "png", "apng", "jpg", "jpeg", "tif", "tiff", "exr", "npz", "palette", "txt"];
    OWN.contains(&kind) || Format::by_name(Path::new(name)).is_some()
}

pub struct Question {
    pub title: &'static str,
    /// The file name to suggest, without its extension.
    pub stem: &'static str,
    /// The extensions allowed for a file to write, with the default first. Empty when asking for a
    /// file to open, which may have any name.
    pub extensions: Vec<&'static str>,
}

#[derive(Clone)]
pub enum Answer {
    Chosen(PathBuf),
    Cancelled,
}

/// A file or a subfolder in the dialog's list.
pub struct ListedFile {
    pub name: String,
    pub is_folder: bool,
}

pub struct FileDialog {
    pub question: Question,
    pub folder: PathBuf,
    pub name: String,
    /// The files and subfolders of `folder` that the dialog offers.
    pub listing: Vec<ListedFile>,
    pub problem: Option<String>,
    /// An existing file about which the user has been warned. Choosing this file again overwrites
    /// it.
    pub to_replace: Option<PathBuf>,
    /// Whether the text box for the file name should take the keyboard focus in the next frame.
    pub wants_focus: bool,
    desktop: Option<BackgroundTask<Option<PathBuf>>>,
}

impl FileDialog {
    pub fn new(
        question: Question,
        folder: PathBuf,
        name: String,
        owner: Option<&Window>,
        waker: &Waker,
    ) -> Self {
        let mut dialog =
            native_dialog::DialogBuilder::file().set_title(question.title).set_location(&folder);
        // Windows gives out a window's handle only on the window's own thread.
        if let Some(owner) = owner {
            dialog = dialog.set_owner(owner);
        }
        let (extensions, suggestion) = (question.extensions.clone(), name.clone());
        let desktop = BackgroundTask::spawn(waker, move |_| {
            match extensions.is_empty() {
                true => dialog.open_single_file().show(),
                false => dialog
                    .set_filename(suggestion)
                    .add_filter(extensions.join(", "), &extensions)
                    .save_single_file()
                    .show(),
            }
            .map_err(|error| Error::Unavailable(error.to_string()))
        });
        Self {
            question,
            folder,
            name,
            listing: Vec::new(),
            problem: None,
            to_replace: None,
            wants_focus: true,
            desktop: Some(desktop),
        }
    }

    pub fn is_in_window(&self) -> bool {
        self.desktop.is_none()
    }

    /// The answer of the desktop's dialog, once there is one. If the desktop has no dialog, or the
    /// chosen file needs confirming, returns `None` and the dialog inside the window takes over.
    pub fn receive(&mut self) -> Option<Answer> {
        match finished(&mut self.desktop)? {
            Ok(None) => Some(Answer::Cancelled),
            Ok(Some(path)) => {
                // The desktop's dialog has already confirmed overwriting this exact path. A path
                // that `accept` extends with an extension still needs confirming.
                self.to_replace = Some(path.clone());
                self.enter(path.parent().unwrap_or(&path).to_owned());
                self.name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                self.accept(path).map(Answer::Chosen)
            }
            Err(error) => {
                log::debug!("the desktop has no file dialog: {error}");
                self.enter(self.folder.clone());
                None
            }
        }
    }

    /// Makes `folder` the dialog's current folder, and lists its contents.
    pub fn enter(&mut self, folder: PathBuf) {
        let entries = match std::fs::read_dir(&folder) {
            Ok(entries) => entries,
            Err(error) => {
                return self.problem =
                    Some(format!("{} cannot be listed: {}", folder.display(), error.kind()));
            }
        };
        let kinds = &self.question.extensions;
        let listed = |entry: std::fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let is_folder = entry.path().is_dir();
            let kind = extension(name.as_ref());
            let suits = is_folder
                || (kinds.is_empty() && can_open(&name, &kind))
                || kinds.contains(&&*kind);
            (suits && !name.starts_with('.')).then_some(ListedFile { name, is_folder })
        };
        self.listing = entries.flatten().filter_map(listed).take(MOST_LISTED).collect();
        self.listing
            .sort_by_cached_key(|ListedFile { name, is_folder }| (!is_folder, name.to_lowercase()));
        self.folder = folder;
        self.problem = None;
        self.wants_focus = true;
    }

    /// Returns the path of the typed name if it is ready to use. Returns `None` after entering a
    /// folder of that name, or if the file is missing or overwriting it needs confirming.
    pub fn accept_name(&mut self) -> Option<PathBuf> {
        let typed = Path::new(self.name.trim());
        let in_home = typed
            .strip_prefix("~")
            .ok()
            .zip(std::env::home_dir())
            .map(|(rest, home)| home.join(rest));
        self.accept(in_home.unwrap_or_else(|| self.folder.join(typed)))
    }

    fn accept(&mut self, mut path: PathBuf) -> Option<PathBuf> {
        self.wants_focus = true;
        if path.is_dir() {
            self.name.clear();
            self.enter(std::path::absolute(&path).unwrap_or(path));
            return None;
        }
        let Some(usual) = self.question.extensions.first() else {
            let named = path.to_str().and_then(|typed| file_and_name(typed, Path::is_file));
            let is_there = path.exists() || named.is_some();
            self.problem = (!is_there).then(|| format!("{} is not there.", self.name.trim()));
            return is_there.then_some(path);
        };
        if !self.question.extensions.contains(&&*extension(&path)) {
            path.add_extension(usual);
        }
        let is_confirmed = self.to_replace.take().as_ref() == Some(&path);
        if path.exists() && !is_confirmed {
            self.to_replace = Some(path);
            return None;
        }
        Some(path)
    }
}
