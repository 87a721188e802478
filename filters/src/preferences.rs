//! `%weight`, then `%prefer`, `%avoid`, `%longest` and Bison's `%dprec`.
//!
//! A reading is judged against every reading that could take its place, which for a node that a pattern
//! has split are those of its whole. There all verdicts are reached on the forest as it came, then applied.

use billhook_grammar::{DeclarationId, Grammar, LimitExceeded};
use billhook_sppf::layout::{Child, NodeId, RawReading};
use billhook_sppf::{Blame, Budget, Chain, Forest};
use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::ranks::Ranks;
use crate::{Filter, items, weights};

/// `%weight`, then `%prefer`, `%avoid`, `%longest` and Bison's `%dprec`. They never remove the last tree.
#[derive(Clone, Copy, Debug, Default)]
pub struct Preferences;

impl<C: ?Sized> Filter<C> for Preferences {
    fn apply<'t>(&self, mut forest: Forest<'t>, _: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        let declared = &forest.grammar().declarations;
        if forest.store().nodes.len() == 1 && !forest.is_ambiguous() {
            return Ok(forest);
        }
        let compares_readings = !(declared.marks.is_empty()
            && declared.longest.is_empty()
            && declared.dynamic_precedence.is_empty());
        weights::keep_heaviest(&mut forest)?;
        if compares_readings {
            forest =
                if forest.is_whole() { apply_in_place(forest) } else { apply_to_parts(forest) }?;
            items::apply(&mut forest)?;
        }
        Ok(forest)
    }
}

fn apply_to_parts(mut forest: Forest) -> Result<Forest, LimitExceeded> {
    let mut verdicts = Judge::new(&forest).verdicts()?;
    forest.narrow(|forest, id| {
        let Some(Verdict { losers, longest }) = verdicts.remove(&id) else { return Ok(None) };
        let losers: HashMap<_, _> = losers.into_iter().collect();
        let mut kept = forest.store().readings_of(id).to_vec();
        kept.retain(|reading| !losers.contains_key(reading));
        // A child may have died since the verdict, if all its trees lost to another part's.
        let is_alive = |chain: &&Chain| {
            chain.children.iter().filter_map(|c| c.node()).all(|c| forest.store()[c].count > 0)
        };
        let longest: Vec<_> = longest.iter().filter(is_alive).collect();
        let end = forest.store()[id].end;
        kept.extend(longest.into_iter().map(|chain| forest.binarise(chain, end)));
        forest.replace_readings(id, &kept, |reading| Blame::Declaration(losers[&reading]));
        Ok(losers.values().min().copied().map(Blame::Declaration))
    })?;
    Ok(forest)
}

/// Where no node is a part and none is on a cycle, each keeps a reading and its best rank, so the order
/// of the verdicts does not matter and nothing needs a walk.
fn apply_in_place(mut forest: Forest) -> Result<Forest, LimitExceeded> {
    let mut caches = Judge::new(&forest).into_caches();
    let mut kept = Vec::new();
    for id in (0..forest.store().nodes.len()).map(NodeId::new) {
        if id.index() % Budget::INTERVAL == 0 {
            forest.budget().check(forest.bytes())?;
        }
        if forest.store()[id].nonterminal().is_none()
            || !forest.view(Child::of_node(id)).is_ambiguous()
        {
            continue;
        }
        let mut judge = Judge {
            forest: &forest,
            grammar: forest.grammar(),
            declared: caches.0,
            ranks: caches.1,
        };
        let Verdict { losers, longest } = judge.verdict(id, id);
        caches = judge.into_caches();
        if !losers.is_empty() {
            let mut losers = losers.iter().map(|loser| &loser.0).peekable();
            kept.clear();
            kept.extend(
                forest
                    .store()
                    .readings_of(id)
                    .iter()
                    .filter(|reading| losers.next_if_eq(reading).is_none()),
            );
            let end = forest.store()[id].end;
            kept.extend(longest.iter().map(|chain| forest.binarise(chain, end)));
            forest.set_readings(id, &kept);
        }
    }
    Ok(forest)
}

/// Where each child but the last ends.
type Splits = SmallVec<[u32; 4]>;

#[derive(Default)]
struct Verdict {
    /// In the order of the node's readings.
    losers: SmallVec<[(RawReading, DeclarationId); 2]>,
    /// What stays of the losers whose tails hold winners too.
    longest: Vec<Chain>,
}

#[derive(Clone, Copy, Default)]
struct ProductionPreferences {
    longest: Option<DeclarationId>,
    dynamic: Option<(u32, DeclarationId)>,
}

struct Judge<'f> {
    forest: &'f Forest<'f>,
    grammar: &'f Grammar,
    declared: Vec<ProductionPreferences>,
    ranks: Ranks,
}

impl<'f> Judge<'f> {
    fn new(forest: &'f Forest<'f>) -> Self {
        let grammar = forest.grammar();
        let mut declared = vec![ProductionPreferences::default(); grammar.productions.len()];
        for &(production, declaration) in &grammar.declarations.longest {
            declared[production.index()].longest = Some(declaration);
        }
        for &(production, level, declaration) in &grammar.declarations.dynamic_precedence {
            declared[production.index()].dynamic = Some((level, declaration));
        }
        let ranks = Ranks::new(grammar, forest.store(), grammar.declarations.marks.iter().copied());
        Judge { forest, grammar, declared, ranks }
    }

    /// What it knows, so that the forest can change.
    fn into_caches(self) -> (Vec<ProductionPreferences>, Ranks) {
        (self.declared, self.ranks)
    }

    fn verdicts(mut self) -> Result<HashMap<NodeId, Verdict>, LimitExceeded> {
        let (forest, store) = (self.forest, self.forest.store());
        let mut verdicts = HashMap::new();
        let (mut work, mut bytes) = (0, forest.bytes());
        for id in forest.postorder(forest.roots()) {
            let whole = forest.whole(id);
            let Some(nonterminal) = store[id].nonterminal() else { continue };
            let has_rivals = forest.view(Child::of_node(whole)).is_ambiguous();
            if has_rivals
                && !(self.grammar.facts.cyclic[nonterminal.index()] && self.lies_on_cycle(whole))
            {
                let verdict = self.verdict(id, whole);
                bytes += 32 * verdict.losers.len();
                verdicts.extend((!verdict.losers.is_empty()).then_some((id, verdict)));
            }
            work += store[id].readings().len();
            if work >= Budget::INTERVAL {
                work = 0;
                forest.budget().check(bytes)?;
            }
        }
        Ok(verdicts)
    }

    fn verdict(&mut self, id: NodeId, whole: NodeId) -> Verdict {
        let store = self.forest.store();
        let (rivals, end) = (store.readings_of(whole), store[id].end);
        let best_rank = rivals
            .iter()
            .map(|&rival| self.ranks.of_reading(store, rival))
            .max()
            .unwrap_or_default();
        let best_dynamic =
            rivals.iter().filter_map(|rival| self.declared[rival.production.index()].dynamic).max();
        let mut best_splits: HashMap<u32, Splits> = HashMap::new();
        let mut verdict = Verdict::default();
        for &reading in store.readings_of(id) {
            let declared = self.declared[reading.production.index()];
            let rank = self.ranks.of_reading(store, reading);
            let mut lost_by = None;
            if rank.0 < best_rank.0 {
                lost_by = best_rank.1.or(rank.1);
            } else if let Some(((own, _), (best, by))) = declared.dynamic.zip(best_dynamic) {
                lost_by = (own < best).then_some(by);
            } else if let Some(declaration) = declared.longest {
                let grammar = self.grammar;
                let written = &grammar[grammar.written_production(reading.production)];
                let best = best_splits.entry(written.alternative).or_insert_with(|| {
                    let is_peer = |rival: &&RawReading| {
                        grammar.same_alternative(rival.production, reading.production)
                            && self.ranks.of_reading(store, **rival).0 == best_rank.0
                    };
                    let peers = rivals.iter().filter(is_peer).collect();
                    self.latest_splits(peers, end)
                });
                let winners = self.with_splits(reading, best, end);
                let only = [reading];
                if winners.is_empty() || self.forest.chains(&only).nth(winners.len()).is_some() {
                    verdict.longest.extend(winners);
                    lost_by = Some(declaration);
                }
            }
            verdict.losers.extend(lost_by.map(|declaration| (reading, declaration)));
        }
        verdict
    }

    fn tail_of(&self, reading: &RawReading) -> Option<NodeId> {
        reading.rest.node().filter(|&rest| self.forest.store()[rest].dot() > 0)
    }

    /// The splits of the reading whose first child ends latest, then its second, and so on.
    fn latest_splits(&self, mut level: Vec<&'f RawReading>, end: u32) -> Splits {
        let split = |reading: &RawReading| self.forest.start_of(reading.rest, end);
        let mut splits = Splits::new();
        while let Some(latest) = level.iter().map(|reading| split(reading)).max() {
            splits.push(latest);
            level.retain(|reading| split(reading) == latest);
            let mut tails: Vec<_> = level.iter().filter_map(|own| self.tail_of(own)).collect();
            // Of expansions that agree so far, one that has come to its last child ends that latest.
            if !tails.is_empty() && tails.len() < level.len() {
                splits.push(end);
                break;
            }
            tails.sort_unstable();
            tails.dedup();
            level =
                tails.into_iter().flat_map(|tail| self.forest.store().readings_of(tail)).collect();
        }
        splits
    }

    /// The whole readings of `reading` that have these splits.
    fn with_splits(&self, reading: RawReading, splits: &[u32], end: u32) -> Vec<Chain> {
        let mut found = Vec::new();
        let mut work: SmallVec<[_; 2]> = smallvec::smallvec![(reading, SmallVec::<[_; 4]>::new())];
        while let Some((reading, mut children)) = work.pop() {
            if *splits.get(children.len()).unwrap_or(&end)
                != self.forest.start_of(reading.rest, end)
            {
                continue;
            }
            children.push(reading.first);
            match self.tail_of(&reading) {
                Some(tail) => work.extend(
                    self.forest
                        .store()
                        .readings_of(tail)
                        .iter()
                        .map(|&next| (next, children.clone())),
                ),
                None => {
                    children.push(reading.rest);
                    children.truncate(self.grammar[reading.production].rhs.len());
                    found.push(Chain { production: reading.production, children });
                }
            }
        }
        found
    }

    /// Whether a node has a descendant with its own nonterminal and span.
    fn lies_on_cycle(&self, id: NodeId) -> bool {
        let store = self.forest.store();
        let node = store[id];
        let mut seen = HashSet::new();
        let mut work = vec![id];
        while let Some(above) = work.pop() {
            for child in store
                .readings_of(above)
                .iter()
                .flat_map(|r| [r.first, r.rest])
                .filter_map(|c| c.node())
            {
                if (store[child].start, store[child].end) == (node.start, node.end)
                    && seen.insert(child)
                {
                    if store[child].nonterminal() == node.nonterminal() {
                        return true;
                    }
                    work.push(child);
                }
            }
        }
        false
    }
}
