//! Growing the large vectors cheaply. Room that is not filled yet counts against the limit on memory.

use std::sync::atomic::{AtomicBool, Ordering};

static ASKS_FOR_HUGE_PAGES: AtomicBool = AtomicBool::new(true);

/// Sets whether billhook asks Linux to back its large buffers with transparent huge pages, for the whole
/// process and from now on. By default it does, which makes large parses faster.
///
/// Turn it off if your program manages its pages itself, or cannot wait while the kernel compacts memory.
pub fn set_huge_pages(is_wanted: bool) {
    ASKS_FOR_HUGE_PAGES.store(is_wanted, Ordering::Relaxed);
}

/// The bytes that a vector holds, filled or not.
#[inline]
pub fn held<T>(vector: &Vec<T>) -> usize {
    vector.capacity() * size_of::<T>()
}

/// Makes room for `additional` more elements, and asks for huge pages if the vector is large.
///
/// With 4 KiB pages, faults on fresh memory take a third of a large deterministic parse.
#[inline]
pub fn reserve<T>(vector: &mut Vec<T>, additional: usize) {
    if vector.capacity() - vector.len() < additional {
        /// From so many bytes on, a vector grows by a quarter: doubling would waste half of the limit.
        const LARGE: usize = 1 << 20;
        let step = if held(vector) < LARGE { vector.len().max(4) } else { vector.len() / 4 };
        grow(vector, additional.max(step));
    }
}

/// Makes room for a guess at how many more elements will come. A wrong guess takes little of `limit`,
/// the bytes that the whole parse may have.
pub fn reserve_ahead<T>(vector: &mut Vec<T>, guess: usize, limit: usize) {
    const SHARE_OF_LIMIT: usize = 16;
    grow(vector, guess.min(limit / SHARE_OF_LIMIT / size_of::<T>()));
}

/// `len` copies of `value`, in huge pages if they are many.
pub(crate) fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut vector = Vec::new();
    reserve(&mut vector, len);
    vector.resize(len, value);
    vector
}

#[cold]
fn grow<T>(vector: &mut Vec<T>, additional: usize) {
    // Room is only a hint here: if so much cannot be had, the vector grows as it fills.
    let is_short = vector.capacity() - vector.len() < additional;
    if is_short && vector.try_reserve_exact(additional).is_ok() {
        advise(vector);
    }
}

/// Asks for huge pages for all the room of a vector, if it is large.
pub fn advise<T>(vector: &mut Vec<T>) {
    if ASKS_FOR_HUGE_PAGES.load(Ordering::Relaxed) {
        advise_huge_pages(vector.as_mut_ptr().cast(), held(vector));
    }
}

#[cfg(target_os = "linux")]
fn advise_huge_pages(start: *mut u8, bytes: usize) {
    const PAGE: usize = 4096;
    const WORTHWHILE: usize = 4 << 20;
    if bytes >= WORTHWHILE {
        // Whole pages, so that the mapping stays in one piece and `realloc` can move it without a copy.
        let before = start.addr() % PAGE;
        let length = (before + bytes).next_multiple_of(PAGE);
        // SAFETY: every page of the range holds part of a live allocation, so it is mapped. This advice
        // changes how pages are backed and never what they hold, and failure is harmless.
        unsafe { libc::madvise(start.wrapping_sub(before).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages(_start: *mut u8, _bytes: usize) {}
