//! Which key an input error is about.

use super::file::all_keys;
use crate::error::Error;

impl Error {
    /// For an [`Error::Input`] about one key of a scene or a film: that key, such as `"span"`.
    ///
    /// ```
    /// use branchbrot::Scene;
    ///
    /// let error = Scene::from_toml("depth = 3\nexponent = \"5/0\"").unwrap_err();
    /// assert_eq!(error.key(), Some("exponent"));
    /// ```
    pub fn key(&self) -> Option<&'static str> {
        // Programs match on `Input(String)`, so the variant cannot gain a member for the key. The
        // key is read from the message, which starts with the prefixes that `Error::within` has
        // added, like `file: line 2: span: `.
        let Self::Input(text) = self else { return None };
        let before_quotes = text.split('`').next()?;
        let (places, _cause) = before_quotes.rsplit_once(": ")?;
        places.rsplit(": ").find_map(|place| all_keys().find(|&key| key == place))
    }
}
