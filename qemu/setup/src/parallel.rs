//! Spreads work over the cores.

use std::{
    num::NonZeroUsize,
    panic,
    sync::{Mutex, PoisonError},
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
    let worker = || {
        let mut done: Vec<(usize, R)> = Vec::new();
        while let Some((index, item)) = next() {
            done.push((index, work(item)));
        }
        done
    };
    let mut done: Vec<(usize, R)> = Vec::new();
    thread::scope(|scope| {
        for worker in (0..jobs).map(|_| scope.spawn(worker)).collect::<Vec<_>>() {
            done.extend(worker.join().unwrap_or_else(|panic| panic::resume_unwind(panic)));
        }
    });
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}
