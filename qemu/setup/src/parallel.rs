//! Spreads work over the cores.

use std::{
    iter,
    num::NonZeroUsize,
    sync::{Mutex, PoisonError, mpsc},
    thread,
};

/// The result of `work` for each of `items`, in their order. By default a job runs on each core.
pub fn in_parallel<T: Send, R: Send>(
    items: Vec<T>,
    jobs: Option<NonZeroUsize>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let jobs = jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let (jobs, queue) = (jobs.min(items.len()), Mutex::new(items.into_iter().enumerate()));
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let (sender, results) = mpsc::channel::<(usize, R)>();
    thread::scope(|scope| {
        for _ in 0..jobs {
            scope.spawn(|| {
                iter::from_fn(next).try_for_each(|(index, item)| sender.send((index, work(item))))
            });
        }
    });
    let mut done: Vec<(usize, R)> = results.try_iter().collect();
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}
