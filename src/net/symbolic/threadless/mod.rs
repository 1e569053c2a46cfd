//! Stands in for `diagrams.rs` in WebAssembly, and has the items that are described there. OxiDD cannot run in a browser,
//! since each of its managers starts threads. `web/test/page/results.test.js` compares the two.

mod store;

use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use self::store::{CacheKey, Connective, EMPTY, FIRST_FREE_OPERATION, FULL, NodeId, Store};
use super::stop::{Attempt, Effort, Stop};
use crate::base::budget::{Budget, SPARES_STACK, limit};

/// A node, with its share of the tables, while those grow.
const NODE_BYTES: usize = 64;
const NODES_BEFORE_COLLECTING: usize = 1 << 20;
const STEPS_BETWEEN_CHECKS: u64 = 1 << 10;

pub type BddLevel = u32;

pub struct Set {
    store: Rc<RefCell<Store>>,
    node: NodeId,
}

#[derive(Clone, Copy)]
pub struct Operation(u32);

#[derive(Clone, Copy)]
pub struct BitUpdate {
    pub level: BddLevel,
    pub from: bool,
    pub to: bool,
    pub operation: Operation,
}

pub struct Diagrams<'a> {
    store: Rc<RefCell<Store>>,
    pub empty: Set,
    pub full: Set,
    pub budget: &'a Budget,
    capacity: usize,
    most_steps: Cell<u64>,
    steps: Cell<u64>,
    next_collection: Cell<usize>,
    operations: Cell<u32>,
}

impl<'a> Diagrams<'a> {
    pub fn with<T>(
        _levels: BddLevel,
        effort: Effort,
        budget: &'a Budget,
        work: impl FnOnce(&Self) -> Attempt<T>,
    ) -> Attempt<T> {
        if SPARES_STACK.get() {
            let text = "the decision diagrams are too deep for a browser".to_owned();
            return Err(limit(text, "check this model with the installed program").into());
        }
        let capacity = budget.allowed_memory() / NODE_BYTES;
        let store = Rc::new(RefCell::new(Store::new(capacity)));
        work(&Self {
            empty: Set::of(&store, EMPTY),
            full: Set::of(&store, FULL),
            store,
            budget,
            capacity,
            most_steps: Cell::new(effort.to_count),
            steps: Cell::new(0),
            next_collection: Cell::new(NODES_BEFORE_COLLECTING.min(capacity / 2)),
            operations: Cell::new(FIRST_FREE_OPERATION),
        })
    }

    pub fn allow_steps(&self, steps: u64) {
        self.most_steps.set(steps);
    }

    pub fn new_operation(&self) -> Operation {
        Operation(self.operations.replace(self.operations.get() + 1))
    }

    pub fn is_empty(&self, set: &Set) -> bool {
        set.node == EMPTY
    }

    pub fn and(&self, left: &Set, right: &Set) -> Attempt<Set> {
        self.step(|store| store.apply(Connective::And, left.node, right.node))
    }

    pub fn or(&self, left: &Set, right: &Set) -> Attempt<Set> {
        self.step(|store| store.apply(Connective::Or, left.node, right.node))
    }

    pub fn minus(&self, left: &Set, right: &Set) -> Attempt<Set> {
        self.step(|store| store.apply(Connective::Minus, left.node, right.node))
    }

    pub fn agreeing(&self, left: &Set, right: &Set) -> Attempt<Set> {
        self.step(|store| store.apply(Connective::Agreeing, left.node, right.node))
    }

    pub fn meet(&self, left: &Set, right: &Set) -> Attempt<bool> {
        Ok(!self.is_empty(&self.and(left, right)?))
    }

    pub fn and_for_some(&self, left: &Set, right: &Set, bits: &Set) -> Attempt<Set> {
        self.step(|store| store.and_for_some(left.node, right.node, bits.node))
    }

    pub fn pick(&self, set: &Set) -> Option<Vec<BddLevel>> {
        let mut ones = Vec::new();
        let takes_one = |level, needs_one: bool| needs_one.then(|| ones.push(level)).is_some();
        self.walk(set, takes_one).then_some(ones)
    }

    pub fn contains(&self, set: &Set, ones: &[BddLevel]) -> bool {
        self.walk(set, |level, _| ones.binary_search(&level).is_ok())
    }

    fn walk(&self, set: &Set, mut bit: impl FnMut(BddLevel, bool) -> bool) -> bool {
        let (store, mut node) = (self.store.borrow(), set.node);
        while node != EMPTY && node != FULL {
            let level = store.level(node);
            let halves = store.halves(node, level);
            node = halves[usize::from(bit(level, halves[0] == EMPTY))];
        }
        node == FULL
    }

    pub fn split(&self, set: &Set, level: BddLevel) -> [Set; 2] {
        self.halves(set.node, level).map(|half| self.set(half))
    }

    pub fn join(&self, level: BddLevel, [zero, one]: [Set; 2]) -> Attempt<Set> {
        self.step(|store| store.node(level, [zero.node, one.node]))
    }

    pub fn at_level<const N: usize>(
        &self,
        operation: Operation,
        level: BddLevel,
        operands: [&Set; N],
        local: &dyn Fn(&[Set; N]) -> Attempt<Set>,
    ) -> Attempt<Set> {
        const { assert!(N <= 2) };
        self.descend(operation, level, operands.map(|set| set.node), local)
    }

    /// The operands are parts of sets that a caller holds, so no collection frees them.
    fn descend<const N: usize>(
        &self,
        operation: Operation,
        level: BddLevel,
        operands: [NodeId; N],
        local: &dyn Fn(&[Set; N]) -> Attempt<Set>,
    ) -> Attempt<Set> {
        self.cached([operation.0, operands[0], operands[N - 1]], || {
            let top = operands.iter().map(|&node| self.store.borrow().level(node)).min().unwrap_or(BddLevel::MAX);
            if top >= level {
                return local(&operands.map(|node| self.set(node)));
            }
            let halves = operands.map(|node| self.halves(node, top));
            let half = |bit: usize| self.descend(operation, level, halves.map(|halves| halves[bit]), local);
            self.node(top, [half(0)?, half(1)?])
        })
    }

    pub fn flipped(&self, set: &Set, flips: &[BitUpdate]) -> Attempt<Set> {
        self.flip(set.node, flips)
    }

    fn flip(&self, node: NodeId, flips: &[BitUpdate]) -> Attempt<Set> {
        let Some((flip, lower)) = flips.split_first() else { return Ok(self.set(node)) };
        self.cached([flip.operation.0, node, node], || {
            let level = self.store.borrow().level(node).min(flip.level);
            let halves = self.halves(node, level);
            if level < flip.level {
                return self.node(level, [self.flip(halves[0], flips)?, self.flip(halves[1], flips)?]);
            }
            let (rest, none) = (self.flip(halves[usize::from(flip.from)], lower)?, self.empty.clone());
            self.node(level, if flip.to { [none, rest] } else { [rest, none] })
        })
    }

    /// For an operation whose result is empty where its first operand is.
    fn cached(&self, key: CacheKey, work: impl FnOnce() -> Attempt<Set>) -> Attempt<Set> {
        let known = if key[1] == EMPTY { Some(EMPTY) } else { self.store.borrow().recall(key) };
        if let Some(known) = known {
            return Ok(self.set(known));
        }
        self.count_step()?;
        let result = work()?;
        self.store.borrow_mut().remember(key, result.node);
        Ok(result)
    }

    pub fn size(&self, set: &Set) -> usize {
        self.store.borrow().below(vec![set.node]).count_ones(..)
    }

    fn set(&self, node: NodeId) -> Set {
        Set::of(&self.store, node)
    }

    fn halves(&self, node: NodeId, level: BddLevel) -> [NodeId; 2] {
        self.store.borrow().halves(node, level)
    }

    fn node(&self, level: BddLevel, [zero, one]: [Set; 2]) -> Attempt<Set> {
        self.made(|store| store.node(level, [zero.node, one.node]))
    }

    fn step(&self, make: impl FnOnce(&mut Store) -> Option<NodeId>) -> Attempt<Set> {
        self.count_step()?;
        self.made(make)
    }

    fn made(&self, make: impl FnOnce(&mut Store) -> Option<NodeId>) -> Attempt<Set> {
        let node = make(&mut self.store.borrow_mut());
        Ok(self.set(node.ok_or_else(|| self.budget.out_of_memory())?))
    }

    pub fn count_step(&self) -> Attempt<()> {
        self.steps.update(|steps| steps + 1);
        if self.steps.get().is_multiple_of(STEPS_BETWEEN_CHECKS) { self.check_limits() } else { Ok(()) }
    }

    #[cold]
    fn check_limits(&self) -> Attempt<()> {
        self.budget.count_diagram_steps(STEPS_BETWEEN_CHECKS);
        self.budget.check()?;
        let mut store = self.store.borrow_mut();
        if self.steps.get() > self.most_steps.get() {
            return Err(Stop::Effort);
        } else if store.node_count() < self.next_collection.get() {
            return Ok(());
        }

        store.collect();
        let alive = store.node_count();
        self.next_collection.set((alive * 2).max(NODES_BEFORE_COLLECTING).min(self.capacity / 4 * 3));
        if alive > self.capacity / 2 { Err(self.budget.out_of_memory().into()) } else { Ok(()) }
    }
}

impl Set {
    fn of(store: &Rc<RefCell<Store>>, node: NodeId) -> Self {
        store.borrow_mut().holders[node as usize] += 1;
        Self { store: store.clone(), node }
    }
}

impl Clone for Set {
    fn clone(&self) -> Self {
        Self::of(&self.store, self.node)
    }
}

impl Drop for Set {
    fn drop(&mut self) {
        self.store.borrow_mut().holders[self.node as usize] -= 1;
    }
}

impl PartialEq for Set {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node
    }
}

impl Eq for Set {}

impl Hash for Set {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.node.hash(state);
    }
}
