//! What the side panel shows.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Page {
    Places,
    Formula,
    Style,
    Colors,
    Film,
    More,
}

/// A dialog takes the panel's place, so that it never covers the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialog {
    Export,
    Keys,
}

pub struct Panel {
    pub is_shown: bool,
    page: Page,
    /// The page that was shown before this one.
    earlier: Page,
    pub dialog: Option<Dialog>,
    /// Whether the page's tab, or the dialog's main button, should take the keyboard's focus.
    pub wants_focus: bool,
}

impl Default for Panel {
    fn default() -> Self {
        Self {
            is_shown: true,
            page: Page::Formula,
            earlier: Page::Formula,
            dialog: None,
            wants_focus: false,
        }
    }
}

impl Panel {
    pub fn page(&self) -> Page {
        self.page
    }

    pub fn shows(&self, page: Page) -> bool {
        self.is_shown && self.dialog.is_none() && self.page == page
    }

    pub fn show(&mut self, page: Page) {
        if page != self.page {
            self.earlier = std::mem::replace(&mut self.page, page);
        }
        (self.is_shown, self.dialog) = (true, None);
    }

    /// Shows `page`, or the page before it if it is on show already.
    pub fn toggle(&mut self, page: Page) {
        self.show(if self.shows(page) { self.earlier } else { page });
    }

    pub fn has_open(&self, dialog: Dialog) -> bool {
        self.is_shown && self.dialog == Some(dialog)
    }

    pub fn open(&mut self, dialog: Dialog) {
        (self.is_shown, self.dialog, self.wants_focus) =
            (true, Some(dialog), dialog == Dialog::Export);
    }
}
