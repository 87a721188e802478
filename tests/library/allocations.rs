//! What going through a tree allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use billhook::{Node, Step};

use crate::parser;

const JSON: &str = include_str!("../../examples/json.bh");

thread_local! {
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
    /// The bytes that this thread holds, and the most that it has held.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

fn note(change: isize) {
    let (held, peak) = HELD.get();
    HELD.set((held + change, peak.max(held + change)));
}

struct Counting;

// SAFETY: it only counts, and leaves the rest to `System`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        note(layout.size() as isize);
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        note(-(layout.size() as isize));
        // SAFETY: `alloc` got the pointer from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The bytes that `work` asks for on this thread.
fn allocated_by(work: impl FnOnce()) -> usize {
    let before = ALLOCATED.get();
    work();
    ALLOCATED.get() - before
}

/// The most bytes that `work` holds at once on this thread.
pub fn peak_of(work: impl FnOnce()) -> usize {
    HELD.set((0, 0));
    work();
    HELD.get().1 as usize
}

fn objects(count: usize) -> String {
    format!("[{}]", vec![r#"{"a": [1, 2, 3, 4, 5, 6, [], {}], "b": null}"#; count].join(", "))
}

#[test]
fn children_allocate_nothing() {
    fn size(node: Node) -> usize {
        1 + node.children().map(size).sum::<usize>()
    }
    let text = objects(1000);
    let tree = parser(JSON).parse(&text).unwrap();
    let walked = tree.root().walk().filter(|step| !matches!(step, Step::Leave(_))).count();
    assert_eq!(allocated_by(|| assert_eq!(size(tree.root()), walked)), 0);

    let nested =
        parser(r#"s : _line* "." ; _line : {"a" ","}+ ";" ;"#).parse("a,a;a;a,a,a;.").unwrap();
    assert_eq!(allocated_by(|| assert_eq!(nested.root().children().count(), 13)), 0);
}

/// A walk allocates its stack, so a request that allocates nothing has not walked the tree again.
#[test]
fn parents_are_indexed_once_and_only_on_request() {
    let parser = parser(JSON);
    let index_bytes = |count| {
        let text = objects(count);
        let tree = parser.parse(&text).unwrap();
        let nodes = crate::nodes_of(&tree);
        let first = allocated_by(|| assert_eq!(tree.root().parent(), None));
        let later = allocated_by(|| {
            for node in &nodes[1..] {
                assert!(node.parent().is_some() && tree.node(node.id()) == Some(*node));
                assert_ne!([node.next_sibling(), node.previous_sibling()], [Some(*node); 2]);
            }
        });
        assert_eq!(later, 0);
        assert!(first > nodes.len(), "the parse or the walk made the index");
        first
    };
    assert!(index_bytes(2000) <= 11 * index_bytes(200));
}
