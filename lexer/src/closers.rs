//! Finds the closers of `nested` and `until`, without reading a stretch of text over and over.

use hashbrown::HashMap;
use memchr::memmem;

use crate::meter::Meter;

/// A search over fewer bytes than this is cheaper to repeat than to remember.
const SHORT: usize = 64;

#[derive(Default)]
pub(crate) struct Closers {
    /// For a closer of `until`: an offset, and the first place from there on where it stands.
    places: HashMap<String, (usize, Option<usize>)>,
    /// For a `nested` pattern and an offset, the end of the first closer that no later opener takes.
    levels: HashMap<(u32, u32), Option<u32>>,
    /// How far `nested` has read. Only text that is read again is noted in `levels`.
    furthest: usize,
}

impl Closers {
    /// The end of the first `closer` at or after `from`.
    pub fn find(
        &mut self,
        closer: String,
        text: &str,
        from: usize,
        meter: &mut Meter,
    ) -> Option<usize> {
        let (length, text) = (closer.len(), text.as_bytes());
        let known = self.places.get(&closer).copied();
        let known = known.filter(|&(_, place)| place.is_none_or(|place| from <= place));
        let end = match known {
            Some((searched, place)) if searched <= from => return place.map(|own| own + length),
            Some((searched, _)) => text.len().min(searched + length),
            None => text.len(),
        };
        let found = memmem::find(&text[from..end], closer.as_bytes()).map(|found| from + found);
        meter.spend(found.unwrap_or(end) - from);
        let place = found.or(known.and_then(|(_, place)| place));
        if place.unwrap_or(text.len()) - from >= SHORT {
            self.places.insert(closer, (from, place));
        }
        place.map(|place| place + length)
    }

    /// The end of the closer for an opener that ends at `at`.
    pub fn balance(
        &mut self,
        pattern: u32,
        delimiters: [&str; 2],
        text: &str,
        mut at: usize,
        meter: &mut Meter,
    ) -> Option<usize> {
        // The offsets that wait for their closer, and where each inner level starts among them.
        let (mut waiting, mut inner) = (Vec::new(), Vec::new());
        loop {
            let is_again = at < self.furthest;
            let known = is_again.then(|| self.levels.get(&(pattern, at as u32))).flatten();
            let end = if let Some(known) = known {
                known.map(|end| end as usize)
            } else {
                waiting.extend(is_again.then_some(at as u32));
                let next = next_delimiter(delimiters, text.as_bytes(), at);
                let reached = next.map_or(text.len(), |(_, end)| end);
                self.furthest = self.furthest.max(reached);
                if !meter.spend(reached - at) {
                    return None;
                }
                if let Some((true, end)) = next {
                    inner.push(waiting.len());
                    at = end;
                    continue;
                }
                next.map(|(_, end)| end)
            };
            let level = inner.pop().filter(|_| end.is_some());
            let settled = waiting.drain(level.unwrap_or(0)..);
            self.levels.extend(settled.map(|own| ((pattern, own), end.map(|end| end as u32))));
            match level.and(end) {
                Some(end) => at = end,
                None => return end,
            }
        }
    }
}

/// Whether the next delimiter from `at` on opens, and where it ends.
fn next_delimiter(delimiters: [&str; 2], text: &[u8], mut at: usize) -> Option<(bool, usize)> {
    let [open, close] = delimiters.map(str::as_bytes);
    loop {
        at += memchr::memchr2(open[0], close[0], &text[at..])?;
        let opens = text[at..].starts_with(open);
        if text[at..].starts_with(close) && !(opens && open.len() > close.len()) {
            return Some((false, at + close.len()));
        } else if opens {
            return Some((true, at + open.len()));
        }
        at += 1;
    }
}
