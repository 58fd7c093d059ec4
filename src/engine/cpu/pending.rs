//! A search's stack of branches not yet tried.
//!
//! A path that survives leaves a branch behind at most levels and comes back for none of them,
//! so the stack keeps only the newest. In the rare search that does need a forgotten one, the
//! pixel starts again with a larger stack.

use num_complex::Complex64;

/// Small enough for all lanes' stacks to stay in the second-level cache. Unit tests start at 1,
/// because a search long enough to outgrow 64 is too chaotic to compare with anything.
const FIRST_CAPACITY: usize = if cfg!(test) { 1 } else { 64 };

#[derive(Clone, Copy, Default)]
pub struct Branch {
    pub z: Complex64,
    pub slope: Complex64,
    pub level: f64,
}

#[derive(Default)]
pub struct Pending {
    /// A ring whose length is a power of two, once it is first used.
    ring: Vec<Branch>,
    top: usize,
    /// The oldest entry that has not been overwritten.
    bottom: usize,
}

impl Pending {
    #[inline(always)]
    pub fn reset(&mut self) {
        (self.top, self.bottom) = (0, 0);
    }

    #[inline(always)]
    pub fn push(&mut self, branch: Branch) {
        if self.ring.is_empty() {
            self.resize(FIRST_CAPACITY);
        }
        let capacity = self.ring.len();
        self.ring[self.top & (capacity - 1)] = branch;
        self.top += 1;
        self.bottom = self.bottom.max(self.top.saturating_sub(capacity));
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Branch> {
        (self.top > self.bottom).then(|| {
            self.top -= 1;
            self.ring[self.top & (self.ring.len() - 1)]
        })
    }

    /// For a stack that has run out: true if it had forgotten entries, and is now larger.
    #[inline(always)]
    pub fn grow_if_it_forgot(&mut self) -> bool {
        let forgot = self.bottom > 0;
        if forgot {
            self.resize((self.bottom + self.ring.len()).next_power_of_two() * 2);
            self.reset();
        }
        forgot
    }

    #[cold]
    fn resize(&mut self, capacity: usize) {
        self.ring.resize(capacity, Branch::default());
    }
}

#[cfg(test)]
mod tests {
    use crate::{Backend, Progress, Renderer, Scene};

    #[test]
    fn a_search_that_outgrows_its_stack_is_still_exact() {
        let scene = Scene::default().with("field", "escape").unwrap().with("depth", "20").unwrap();
        let scene = scene.with("size", "48x48").unwrap();
        let values = |backend| Renderer::new(backend).values(&scene, &Progress::default()).unwrap();
        assert_eq!(values(Backend::Cpu), values(Backend::Reference));
    }
}
