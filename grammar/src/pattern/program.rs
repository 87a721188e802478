//! Thompson's construction, over characters.
//!
//! A node is compiled after what follows it, so only a loop needs patching. Repeats have the shape that
//! the `regex` crate gives them, which decides what a repeat of something empty matches.

use hashbrown::HashMap;

use super::{CharSet, Look, Node};

/// A state of the NFA. `next` and the like are indices of instructions.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Instruction {
    Char {
        set: u32,
        next: u32,
    },
    /// Goes on both ways, and prefers the first.
    Split {
        first: u32,
        second: u32,
    },
    Assert {
        assertion: u32,
        next: u32,
    },
    Match,
    /// Notes the offset. This and those below are only in programs for backtracking.
    Save {
        slot: u32,
        next: u32,
    },
    /// Leaves a loop whose last round, which began at the offset in `slot`, read nothing.
    Progress {
        slot: u32,
        next: u32,
        exit: u32,
    },
    /// The group's start is in `slot`, and its end in the one after.
    BackReference {
        slot: u32,
        ignore_case: bool,
        next: u32,
    },
    Atomic {
        entry: u32,
        next: u32,
    },
}

/// A look-around. It finds what it looks for if `adjacent` and `body` both do.
#[derive(Clone, Copy, Debug)]
pub struct Assertion {
    /// Whether it looks at the text before.
    pub is_behind: bool,
    /// Whether it holds where it finds nothing.
    pub is_negated: bool,
    /// The set that the nearest character on that side must be in.
    pub adjacent: Option<u32>,
    /// The entry of what must match, unless `adjacent` says it all.
    pub body: Option<u32>,
    /// How many characters before the offset `body` starts.
    pub distance: usize,
}

impl Assertion {
    /// Where its body starts when it is asked at `at`, if the text reaches back so far.
    pub fn body_start(&self, text: &str, at: usize) -> Option<usize> {
        let Some(skipped) = self.distance.checked_sub(1) else { return Some(at) };
        text[..at].char_indices().nth_back(skipped).map(|(start, _)| start)
    }
}

/// A program has outgrown the bytes that it was allowed.
#[derive(Debug)]
pub struct TooLarge;

/// The NFA of one or more patterns.
#[derive(Debug, Default)]
pub struct Program {
    /// Its states.
    pub instructions: Vec<Instruction>,
    /// The different sets that it reads or looks at.
    pub sets: Vec<CharSet>,
    /// Its different look-arounds.
    pub assertions: Vec<Assertion>,
    /// Where each pattern starts.
    pub entries: Vec<u32>,
    /// For backtracking, the slot of each group, and the number of all slots.
    pub(super) group_slots: HashMap<usize, u32>,
    pub(super) slot_count: u32,
    pub(super) has_back_references: bool,
    is_for_backtracking: bool,
    allowed: usize,
    range_count: usize,
    set_numbers: HashMap<CharSet, u32>,
    character_numbers: HashMap<char, u32>,
    assertion_numbers: HashMap<Look, u32>,
}

impl Program {
    /// An empty program for regular patterns, which may take `allowed` bytes.
    pub fn new(allowed: usize) -> Program {
        Program { allowed, ..Program::default() }
    }

    /// The program of one pattern, for [`Program::backtrack`].
    pub fn for_backtracking(node: &Node, allowed: usize) -> Result<Program, TooLarge> {
        let mut program = Program { is_for_backtracking: true, ..Program::new(allowed) };
        program.add(node)?;
        Ok(program)
    }

    /// Adds a pattern, and its entry.
    pub fn add(&mut self, node: &Node) -> Result<(), TooLarge> {
        let entry = self.whole(node)?;
        self.entries.push(entry);
        Ok(())
    }

    /// About the bytes that it takes.
    pub fn size(&self) -> usize {
        size_of_val(&self.instructions[..]) + self.range_count * size_of::<(char, char)>()
    }

    fn whole(&mut self, node: &Node) -> Result<u32, TooLarge> {
        let end = self.push(Instruction::Match)?;
        self.compile(node, end)
    }

    fn push(&mut self, instruction: Instruction) -> Result<u32, TooLarge> {
        self.instructions.push(instruction);
        if self.size() > self.allowed {
            Err(TooLarge)
        } else {
            Ok(self.instructions.len() as u32 - 1)
        }
    }

    fn set(&mut self, set: &CharSet) -> u32 {
        *self.set_numbers.entry(set.clone()).or_insert_with(|| {
            self.range_count += set.ranges().len();
            self.sets.push(set.clone());
            self.sets.len() as u32 - 1
        })
    }

    fn character(&mut self, character: char) -> u32 {
        self.character_numbers.get(&character).copied().unwrap_or_else(|| {
            let set = self.set(&CharSet::one(character));
            *self.character_numbers.entry(character).or_insert(set)
        })
    }

    fn group_slot(&mut self, number: usize) -> u32 {
        *self.group_slots.entry(number).or_insert_with(|| {
            self.slot_count += 2;
            self.slot_count - 2
        })
    }

    /// The entry of `node`, followed by `next`.
    fn compile(&mut self, node: &Node, next: u32) -> Result<u32, TooLarge> {
        let instruction = match node {
            Node::Text(text) => {
                return text.chars().try_rfold(next, |next, character| {
                    let set = self.character(character);
                    self.push(Instruction::Char { set, next })
                });
            }
            Node::Sequence(parts) => {
                return parts.iter().try_rfold(next, |next, part| self.compile(part, next));
            }
            Node::Choice(parts) => {
                let Some((last, others)) = parts.split_last() else { return Ok(next) };
                return others.iter().try_rfold(self.compile(last, next)?, |second, part| {
                    let first = self.compile(part, next)?;
                    self.push(Instruction::Split { first, second })
                });
            }
            &Node::Repeat { ref node, least, most, is_greedy } => {
                return self.repeat(node, least, most, is_greedy, next);
            }
            Node::Group { node, .. } if !self.is_for_backtracking => {
                return self.compile(node, next);
            }
            Node::Group { node, number } => {
                let slot = self.group_slot(*number);
                let end = self.push(Instruction::Save { slot: slot + 1, next })?;
                Instruction::Save { slot, next: self.compile(node, end)? }
            }
            Node::Class(set) => Instruction::Char { set: self.set(set), next },
            Node::Look(look) => Instruction::Assert { assertion: self.assertion(look)?, next },
            Node::Atomic(node) => Instruction::Atomic { entry: self.whole(node)?, next },
            &Node::BackReference { number, ignore_case, .. } => {
                self.has_back_references = true;
                Instruction::BackReference { slot: self.group_slot(number), ignore_case, next }
            }
        };
        self.push(instruction)
    }

    fn repeat(
        &mut self,
        node: &Node,
        mut least: u32,
        most: Option<u32>,
        is_greedy: bool,
        exit: u32,
    ) -> Result<u32, TooLarge> {
        let split = |more| {
            let (first, second) = if is_greedy { (more, exit) } else { (exit, more) };
            Instruction::Split { first, second }
        };
        let mut entry = exit;
        if let Some(most) = most {
            for _ in least..most {
                let more = self.compile(node, entry)?;
                entry = self.push(split(more))?;
            }
        } else {
            let may_be_empty = node.width().0 == 0;
            let again = self.push(Instruction::Match)?;
            let round = if may_be_empty && self.is_for_backtracking {
                let slot = self.slot_count;
                self.slot_count += 1;
                let end = self.push(Instruction::Progress { slot, next: again, exit })?;
                let next = self.compile(node, end)?;
                self.push(Instruction::Save { slot, next })?
            } else {
                self.compile(node, again)?
            };
            self.instructions[again as usize] = split(round);
            entry = match least {
                0 if may_be_empty => self.push(split(round))?,
                0 => again,
                _ => round,
            };
            least = least.saturating_sub(1);
        }
        for _ in 0..least {
            let before = entry;
            entry = self.compile(node, before)?;
            if entry == before {
                break;
            }
        }
        Ok(entry)
    }

    fn assertion(&mut self, look: &Look) -> Result<u32, TooLarge> {
        if let Some(&known) = self.assertion_numbers.get(look) {
            return Ok(known);
        }
        let &Look { ref node, is_behind, is_negated } = look;
        let (adjacent, body) = match node.as_set() {
            Some(set) => (Some(set), None),
            None => (node.outer_characters(is_behind), Some(self.whole(node)?)),
        };
        let adjacent = adjacent.map(|set| self.set(&set));
        let distance = if is_behind { node.width().0 } else { 0 };
        self.assertions.push(Assertion { is_behind, is_negated, adjacent, body, distance });
        Ok(*self.assertion_numbers.entry(look.clone()).or_insert(self.assertions.len() as u32 - 1))
    }
}
