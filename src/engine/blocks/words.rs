//! The words of all the sheets that a search has followed, stored as a tree of shared beginnings.

/// One word in `Words`. Equal words are equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Word(u32);

/// The last step of a word.
#[derive(Debug)]
struct Link {
    before: Word,
    root: u8,
    /// The latest word that is one step longer than this one.
    first_longer: Option<Word>,
    /// The next word that shares `before` with this one.
    sibling: Option<Word>,
}

#[derive(Debug)]
pub struct Words(Vec<Link>);

impl Word {
    pub const EMPTY: Self = Self(0);
}

impl Words {
    pub fn new() -> Self {
        Self(vec![Link { before: Word::EMPTY, root: 0, first_longer: None, sibling: None }])
    }

    fn link(&self, word: Word) -> &Link {
        &self.0[word.0 as usize]
    }

    /// `word` followed by `roots`.
    pub fn extended(&mut self, word: Word, roots: &[u8]) -> Word {
        roots.iter().fold(word, |before, &root| {
            let sibling = self.link(before).first_longer;
            let mut known = std::iter::successors(sibling, |&word| self.link(word).sibling);
            known.find(|&word| self.link(word).root == root).unwrap_or_else(|| {
                let word = Word(self.0.len() as u32);
                self.0.push(Link { before, root, first_longer: None, sibling });
                self.0[before.0 as usize].first_longer = Some(word);
                word
            })
        })
    }

    /// The word here that has the roots of `word` in `other`.
    pub fn copied(&mut self, word: Word, other: &Self) -> Word {
        self.extended(Word::EMPTY, &other.roots(word))
    }

    /// The root numbers of `word`, first step first.
    pub fn roots(&self, word: Word) -> Vec<u8> {
        let words = std::iter::successors(Some(word), |&word| Some(self.link(word).before));
        let words = words.take_while(|&word| word != Word::EMPTY);
        let mut roots = Vec::from_iter(words.map(|word| self.link(word).root));
        roots.reverse();
        roots
    }
}
