//! Statics that can be changed.

use core::cell::{RefCell, RefMut};

pub struct Local<T>(RefCell<T>);

// SAFETY: a program has one thread, and nothing interrupts it.
unsafe impl<T> Sync for Local<T> {}

impl<T> Local<T> {
    pub const fn new(value: T) -> Self {
        Self(RefCell::new(value))
    }

    pub fn borrow_mut(&self) -> RefMut<'_, T> {
        self.0.borrow_mut()
    }
}
