//! State that outlives a call from the program.

use core::{cell::RefCell, ops::Deref};

/// A `RefCell` that can be a `static`.
///
/// No borrow may last while the program's code runs or threads are switched. The tick then never
/// finds one, since it does its work only when it has interrupted the program's code.
pub struct Global<T>(RefCell<T>);

// SAFETY: there is one processor, and by the rule above no use of the cell is interrupted by another.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub const fn new(value: T) -> Self {
        Self(RefCell::new(value))
    }
}

impl<T> Deref for Global<T> {
    type Target = RefCell<T>;

    fn deref(&self) -> &RefCell<T> {
        &self.0
    }
}
