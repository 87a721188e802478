//! Work on several cores, on scoped threads: a program that embeds billhook gets no global pool.

use std::sync::Mutex;

/// How many threads can run at once.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Hands `items` to threads one at a time, and returns what each thread made of its share.
pub fn in_parallel<T, S: Send>(
    threads: usize,
    items: impl Iterator<Item = T> + Send,
    start: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) + Sync,
) -> Vec<S> {
    let threads = threads.min(items.size_hint().1.unwrap_or(usize::MAX));
    let items = Mutex::new(items);
    let worker = || {
        let mut state = start();
        std::iter::from_fn(|| items.lock().ok()?.next()).for_each(|item| work(&mut state, item));
        state
    };
    std::thread::scope(|scope| {
        // Where a thread cannot be had, the others do its share.
        let others: Vec<_> = (1..threads)
            .map_while(|_| std::thread::Builder::new().spawn_scoped(scope, worker).ok())
            .collect();
        let own = worker();
        let joined = others
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.chain([own]).collect()
    })
}
