//! Removes readings that are wrong under some parents and right under others.
//!
//! The forest is walked from the root with a *context*, which says what the ancestors rule out. Each
//! node is copied once for each context that reaches it, so the pass is linear in the forest. Plain
//! subtrees that the filter has no interest in are not entered.

use billhook_grammar::{DeclarationId, LimitExceeded, ProductionId};
use hashbrown::HashMap;

use super::traverse::drop_endless_readings;
use super::{Blame, Cause, Forest};
use crate::layout::{Child, NodeId, PackedNode, RawReading, Store};
use crate::{Budget, memory};

/// A filter that decides by what stands above a reading.
pub trait Refiner {
    /// What the ancestors rule out. The default rules out nothing.
    type Context: Copy + Eq + Default;

    /// Whether a reading by this production can be excluded, or give its children a context, when its
    /// own context is the default.
    fn watches(&self, production: ProductionId) -> bool;

    /// Pushes contexts for the two children of a reading: one pair for each part of its trees that
    /// stays. No tree may be in two parts.
    fn split(
        &mut self,
        forest: &Forest,
        context: Self::Context,
        site: Site,
        parts: &mut Vec<[Self::Context; 2]>,
    ) -> Result<(), Exclusion>;

    /// `context` without what it demands only to keep parts apart.
    fn whole(&mut self, context: Self::Context) -> Self::Context {
        context
    }

    /// The bytes that the filter's own tables take. If they pass the limit, `split` may give up.
    fn bytes(&self) -> usize {
        0
    }
}

/// A reading, and the node or tail that has it.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// The node or tail.
    pub node: PackedNode,
    /// The reading.
    pub reading: RawReading,
}

/// A declaration excludes a reading.
#[derive(Clone, Copy, Debug)]
pub struct Exclusion {
    /// The declaration.
    pub declaration: DeclarationId,
    /// It is meant to reject sentences, not to pick among trees, so it is the likelier to blame.
    pub firm: bool,
}

/// What became of a node in a context: a copy, or a failure. Of two failures, the greater explains more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Outcome(u32);

impl Outcome {
    /// It is being copied, and no cycle has asked for the copy yet.
    const IN_PROGRESS: Outcome = Outcome(Self::FAILED - 1);
    const UNEXPLAINED: Outcome = Outcome(Self::FAILED);
    const FAILED: u32 = 1 << 31;
    const FIRM: u32 = 1 << 30;
    /// The low bits index `causes`. Otherwise they are a declaration plus one.
    const HAS_CAUSE: u32 = 1 << 29;

    fn excluded(Exclusion { declaration, firm }: Exclusion) -> Outcome {
        Outcome(Self::FAILED | if firm { Self::FIRM } else { 0 } | (declaration.0 + 1))
    }

    fn is_failure(self) -> bool {
        self.0 >= Self::FAILED
    }

    fn low_bits(self) -> u32 {
        self.0 % Self::HAS_CAUSE
    }
}

struct Memo<C> {
    context: C,
    outcome: Outcome,
    earlier: u32,
}

const NO_MEMO: u32 = u32::MAX;

struct Frame<C> {
    id: NodeId,
    context: C,
    memo: u32,
    /// The readings that have not been split yet.
    todo: std::ops::Range<u32>,
    /// Where this frame's entries begin in `parts` and in `kept`.
    parts: u32,
    kept: u32,
    failure: Outcome,
}

struct Pass<'f, 't, R: Refiner> {
    forest: &'f mut Forest<'t>,
    refiner: R,
    /// The plain nodes that the refiner watches, in order.
    watched: Vec<u32>,
    out: Store,
    /// For each node, its latest entry in `memos`.
    latest: Vec<u32>,
    memos: Vec<Memo<R::Context>>,
    frames: Vec<Frame<R::Context>>,
    parts: Vec<[R::Context; 2]>,
    kept: Vec<RawReading>,
    causes: Vec<(DeclarationId, PackedNode)>,
    /// Copies that are only a part, with where to find the whole.
    partial: Vec<(NodeId, NodeId, R::Context)>,
    met_cycle: bool,
    work: usize,
}

impl Forest<'_> {
    /// Keeps the trees that `refiner` lets pass, starting with `context` at the root.
    #[doc(hidden)]
    pub fn refine<R: Refiner>(
        &mut self,
        refiner: R,
        context: R::Context,
    ) -> Result<(), LimitExceeded> {
        let Ok(root) = self.root else { return Ok(()) };
        let plain = (0..).zip(&self.store.plain);
        let watched = plain
            .filter(|(_, node)| refiner.watches(node.production))
            .map(|(index, _)| index)
            .collect();
        let mut pass = Pass {
            latest: memory::filled(NO_MEMO, self.store.nodes.len()),
            forest: self,
            refiner,
            watched,
            out: Store::default(),
            memos: Vec::new(),
            frames: Vec::new(),
            parts: Vec::new(),
            kept: Vec::new(),
            causes: Vec::new(),
            partial: Vec::new(),
            met_cycle: false,
            work: 0,
        };
        let mut outcome = pass.run(root, context)?;
        let mut wholes = HashMap::new();
        while let Some((part, whole, context)) = pass.partial.pop() {
            let whole = pass.run(whole, context)?;
            wholes.extend((!whole.is_failure()).then_some((part, NodeId(whole.0))));
        }
        pass.check()?;
        if pass.met_cycle {
            drop_endless_readings(&mut pass.out);
            if !outcome.is_failure() && pass.out[NodeId(outcome.0)].count == 0 {
                outcome = pass
                    .memos
                    .iter()
                    .map(|memo| memo.outcome)
                    .fold(Outcome::UNEXPLAINED, Outcome::max);
            }
        }
        let root = if outcome.is_failure() {
            Err(pass.cause(outcome, root))
        } else {
            Ok(NodeId(outcome.0))
        };
        let Store { nodes, readings, .. } = pass.out;
        (self.store.nodes, self.store.readings, self.root, self.wholes) =
            (nodes, readings, root, wholes);
        Ok(())
    }
}

impl<R: Refiner> Pass<'_, '_, R> {
    fn run(&mut self, root: NodeId, context: R::Context) -> Result<Outcome, LimitExceeded> {
        loop {
            if let Some(outcome) = self.outcome(root, context) {
                return Ok(outcome);
            }
            while let Some(frame) = self.frames.pop() {
                self.resume(frame);
                if self.work >= Budget::INTERVAL {
                    self.check()?;
                }
            }
        }
    }

    fn check(&mut self) -> Result<(), LimitExceeded> {
        self.work = 0;
        let own = self.out.bytes() + size_of_val(&self.memos[..]) + size_of_val(&self.frames[..]);
        self.forest.budget.check((self.forest.bytes() + own).saturating_add(self.refiner.bytes()))
    }

    /// What becomes of a node, if that is known. If not, a frame is pushed to find out.
    #[inline(always)]
    fn outcome(&mut self, id: NodeId, context: R::Context) -> Option<Outcome> {
        let mut at = self.latest[id.index()];
        while let Some(memo) = self.memos.get_mut(at as usize) {
            if memo.context == context {
                if memo.outcome == Outcome::IN_PROGRESS {
                    self.met_cycle = true;
                    memo.outcome = Outcome(
                        self.out.add(PackedNode { first: 0, count: 0, ..self.forest.store[id] }).0,
                    );
                }
                return Some(memo.outcome);
            }
            at = memo.earlier;
        }
        self.enter(id, context)
    }

    fn enter(&mut self, id: NodeId, context: R::Context) -> Option<Outcome> {
        let node = self.forest.store[id];
        let memo = self.memos.len() as u32;
        memory::reserve(&mut self.memos, 1);
        let earlier = std::mem::replace(&mut self.latest[id.index()], memo);
        if let Some(index) = node.plain() {
            let first = index - self.forest.store.plain[index as usize].descendants;
            let next_watched =
                self.watched.get(self.watched.partition_point(|&other| other < first));
            if context == R::Context::default() && next_watched.is_none_or(|&other| other > index) {
                let outcome = Outcome(self.out.add(node).0);
                self.memos.push(Memo { context, outcome, earlier });
                return Some(outcome);
            }
            self.forest.unpack_node(id);
            self.latest.resize(self.forest.store.nodes.len(), NO_MEMO);
        }
        self.memos.push(Memo { context, outcome: Outcome::IN_PROGRESS, earlier });
        let PackedNode { first, count, .. } = self.forest.store[id];
        let (parts, kept) = (self.parts.len() as u32, self.kept.len() as u32);
        self.frames.push(Frame {
            id,
            context,
            memo,
            todo: first..first + count,
            parts,
            kept,
            failure: Outcome::UNEXPLAINED,
        });
        self.work += count as usize;
        None
    }

    /// Goes on with a node until it is done, or has to wait for a child.
    fn resume(&mut self, mut frame: Frame<R::Context>) {
        let node = self.forest.store[frame.id];
        loop {
            while self.parts.len() > frame.parts as usize {
                let mut reading = self.forest.store.readings[frame.todo.start as usize - 1];
                let contexts = self.parts[self.parts.len() - 1];
                let mut failure = None;
                for (child, context) in
                    [&mut reading.first, &mut reading.rest].into_iter().zip(contexts)
                {
                    let Some(id) = child.node() else { continue };
                    match self.outcome(id, context) {
                        None => {
                            // The child's frame stays on top.
                            let top = self.frames.len() - 1;
                            let child = std::mem::replace(&mut self.frames[top], frame);
                            return self.frames.push(child);
                        }
                        Some(outcome) if outcome.is_failure() => {
                            failure = Some(outcome);
                            break;
                        }
                        Some(outcome) => *child = Child::of_node(NodeId(outcome.0)),
                    }
                }
                self.parts.pop();
                match failure {
                    Some(failure) => self.remove_reading(&mut frame, failure),
                    None => self.kept.push(reading),
                }
            }
            let Some(index) = frame.todo.next() else { return self.finish(&frame, node) };
            let site = Site { node, reading: self.forest.store.readings[index as usize] };
            if let Err(exclusion) =
                self.refiner.split(self.forest, frame.context, site, &mut self.parts)
            {
                self.remove_reading(&mut frame, Outcome::excluded(exclusion));
            }
        }
    }

    #[inline]
    fn remove_reading(&mut self, frame: &mut Frame<R::Context>, failure: Outcome) {
        frame.failure = frame.failure.max(failure);
        if self.forest.removals.is_some()
            && let Some(blame) = self.cause(failure, frame.id).blame
        {
            let reading = self.forest.store.readings[frame.todo.start as usize - 1];
            self.forest.record_removal(frame.id, reading, blame);
        }
    }

    fn finish(&mut self, frame: &Frame<R::Context>, node: PackedNode) {
        let kept = &self.kept[frame.kept as usize..];
        let outcome = &mut self.memos[frame.memo as usize].outcome;
        if kept.is_empty() {
            *outcome = frame.failure;
            // A node that dies with nothing asked of it is where the fault lies.
            let is_place = frame.context == R::Context::default() && node.nonterminal().is_some();
            if is_place && outcome.0 & Outcome::HAS_CAUSE == 0 && outcome.low_bits() > 0 {
                self.causes.push((DeclarationId(outcome.low_bits() - 1), node));
                outcome.0 = (outcome.0 - outcome.low_bits())
                    | Outcome::HAS_CAUSE
                    | (self.causes.len() as u32 - 1);
            }
            return;
        }
        if *outcome == Outcome::IN_PROGRESS {
            *outcome = Outcome(self.out.add(node).0);
        }
        let copy = NodeId(outcome.0);
        self.out.set_readings(copy, kept);
        self.kept.truncate(frame.kept as usize);
        if node.nonterminal().is_some() {
            let whole = (self.forest.whole(frame.id), self.refiner.whole(frame.context));
            if whole != (frame.id, frame.context) {
                self.partial.push((copy, whole.0, whole.1));
            }
        }
    }

    fn cause(&self, failure: Outcome, otherwise: NodeId) -> Cause {
        let (declaration, node) = match failure.0 & Outcome::HAS_CAUSE {
            0 => {
                (failure.low_bits().checked_sub(1).map(DeclarationId), self.forest.store[otherwise])
            }
            _ => (
                Some(self.causes[failure.low_bits() as usize].0),
                self.causes[failure.low_bits() as usize].1,
            ),
        };
        Cause {
            blame: declaration.map(Blame::Declaration),
            span: self.forest.tokens.between(&self.forest.grammar, node.start, node.end),
        }
    }
}
