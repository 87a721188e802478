//! Growing the large vectors cheaply.

/// Makes room for `additional` more elements, and asks for huge pages if the vector is large.
///
/// With 4 KiB pages, faults on fresh memory take a third of a large deterministic parse.
#[inline]
pub fn reserve<T>(vector: &mut Vec<T>, additional: usize) {
    if vector.capacity() - vector.len() < additional {
        grow(vector, additional);
    }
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
    if vector.try_reserve(additional).is_ok() {
        advise(vector);
    }
}

/// Asks for huge pages for all the room of a vector, if it is large.
pub fn advise<T>(vector: &mut Vec<T>) {
    advise_huge_pages(vector.as_mut_ptr().cast(), vector.capacity() * size_of::<T>());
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
