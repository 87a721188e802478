//! Growing the large vectors cheaply. Room that is not filled yet counts against the limit on memory.

use std::ops::Range;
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
        grow(vector, additional.max(step), prepare);
    }
}

/// Makes room for a guess at how many more elements will come. A wrong guess takes little of `limit`,
/// the bytes that the whole parse may have.
pub fn reserve_ahead<T>(vector: &mut Vec<T>, guess: usize, limit: usize) {
    const SHARE_OF_LIMIT: usize = 16;
    grow(vector, guess.min(limit / SHARE_OF_LIMIT / size_of::<T>()), ask_for_huge_pages);
}

/// `len` copies of `value`, in huge pages if they are many.
pub(crate) fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut vector = Vec::new();
    reserve(&mut vector, len);
    vector.resize(len, value);
    vector
}

/// Has the pages mapped that a large vector fills next, now that it has grown from `before` elements.
#[inline]
pub fn map_ahead<T>(vector: &mut Vec<T>, before: usize) {
    /// Small enough for the cleared pages to stay in the cache.
    const STEP: usize = 128 << 10;
    let step = size_of_val(&vector[..]) / STEP;
    if step != before * size_of::<T>() / STEP {
        advise(vector, (step + 1) * STEP..(step + 2) * STEP, Advice::Map);
    }
}

/// Readies the room of a vector that is about to be filled.
pub fn prepare<T>(vector: &mut Vec<T>) {
    ask_for_huge_pages(vector);
    advise(vector, size_of_val(&vector[..])..usize::MAX, Advice::Map);
}

/// Adds to a vector in its spare room, for a loop that can afford neither a call nor a copy.
pub struct Appender<'v, T: Copy> {
    vector: &'v mut Vec<T>,
    /// So many elements of the spare room have been written.
    count: usize,
}

impl<'v, T: Copy> Appender<'v, T> {
    /// What is put counts only after [`Appender::finish`].
    #[inline(always)]
    pub fn new(vector: &'v mut Vec<T>) -> Self {
        Appender { vector, count: 0 }
    }

    /// The index that the next element gets.
    #[inline(always)]
    pub fn next_index(&self) -> usize {
        self.vector.len() + self.count
    }

    /// Whether there is no room for another.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.count >= self.vector.capacity() - self.vector.len()
    }

    /// Adds `value` if it is wanted, without a branch. There must be room in any case.
    #[inline(always)]
    pub fn put(&mut self, value: T, is_wanted: bool) {
        self.vector.spare_capacity_mut()[self.count].write(value);
        self.count += usize::from(is_wanted);
    }

    /// Makes the new elements part of the vector.
    #[inline(always)]
    pub fn finish(self) {
        // SAFETY: `count` only grows past an element of the spare room that has just been written, and
        // nothing else has touched the vector.
        unsafe { self.vector.set_len(self.next_index()) };
    }
}

#[cold]
fn grow<T>(vector: &mut Vec<T>, additional: usize, ready: fn(&mut Vec<T>)) {
    // Room is only a hint here: if so much cannot be had, the vector grows as it fills.
    let is_short = vector.capacity() - vector.len() < additional;
    if is_short && vector.try_reserve_exact(additional).is_ok() {
        ready(vector);
    }
}

fn ask_for_huge_pages<T>(vector: &mut Vec<T>) {
    // All of it, so that the mapping stays in one piece and `realloc` can move it without a copy.
    if ASKS_FOR_HUGE_PAGES.load(Ordering::Relaxed) {
        advise(vector, 0..usize::MAX, Advice::HugePages);
    }
}

#[derive(Clone, Copy)]
enum Advice {
    HugePages,
    /// One call costs a third less than a fault for each page.
    Map,
}

/// Tells Linux about these bytes of a vector's room, if they are many.
#[cfg(target_os = "linux")]
fn advise<T>(vector: &mut Vec<T>, bytes: Range<usize>, advice: Advice) {
    const PAGE: usize = 4096;
    let (advice, worthwhile) = match advice {
        Advice::HugePages => (libc::MADV_HUGEPAGE, 4 << 20),
        Advice::Map => (libc::MADV_POPULATE_WRITE, 96 << 10),
    };
    let len = bytes.end.min(held(vector)).saturating_sub(bytes.start);
    if len >= worthwhile {
        let start = vector.as_mut_ptr().cast::<u8>().wrapping_add(bytes.start);
        let before = start.addr() % PAGE;
        let length = (before + len).next_multiple_of(PAGE);
        // SAFETY: every page of the range holds part of a live allocation, so it is mapped. This advice
        // changes how pages are backed and never what they hold, and failure is harmless.
        unsafe { libc::madvise(start.wrapping_sub(before).cast(), length, advice) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise<T>(_: &mut Vec<T>, _: Range<usize>, _: Advice) {}
