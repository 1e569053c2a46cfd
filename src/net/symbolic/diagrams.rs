//! Sets of bit vectors as OxiDD's decision diagrams, within a budget. No other file knows of OxiDD.

use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::{AllocResult, Ref};
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, Manager, ManagerRef};
use oxidd_core::function::{EdgeOfFunc, OwnEdgeOfFunc};
use oxidd_core::util::EdgeDropGuard;
use oxidd_core::{ApplyCache, DiagramRules, HasApplyCache};
use oxidd_rules_bdd::complement_edge::{BCDDOp, BCDDRules};

use super::stop::{Attempt, Effort, Stop};
use crate::base::budget::{Budget, limit};

/// A node, with its share of the cache and of the table that finds it, while that table grows.
const NODE_BYTES: usize = 48;
const FEWEST_NODES: usize = 1 << 12;
const MOST_NODES: usize = 1 << 28;
/// With a smaller cache, saturation does work twice. A larger one falls out of the processor's own.
const CACHE_ENTRIES_PER_LEVEL: usize = 16;
const MOST_CACHE_ENTRIES: usize = 1 << 23;
/// Below this many nodes, collecting the dead ones costs more than it saves.
const NODES_BEFORE_COLLECTING: usize = 1 << 20;
const STEPS_BETWEEN_CHECKS: u64 = 1 << 10;
/// OxiDD reserves this much address space for a thread, and panics where it cannot.
const OXIDD_STACK_BYTES: usize = 1 << 30;
/// For the stacks and heaps that other threads reserve meanwhile.
const SPARE_BYTES: usize = 1 << 29;
/// Our own operations share OxiDD's cache under this name, since we never substitute.
const OUR_OPERATIONS: BCDDOp = BCDDOp::Substitute;

type BddManager<'id> = <BCDDFunction as Function>::Manager<'id>;
type BddEdge<'a, 'id> = Ref<'a, EdgeOfFunc<'id, BCDDFunction>>;

/// The position of a bit. Level 0 is the root of a diagram.
pub type BddLevel = u32;

/// Equal sets are the same diagram, so comparing two takes no time.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Set(BCDDFunction);

/// The name under which the results of a function are remembered. No two functions may share one.
#[derive(Clone, Copy)]
pub struct Operation(u32);

pub struct Diagrams<'a> {
    manager: BCDDManagerRef,
    pub empty: Set,
    pub full: Set,
    pub budget: &'a Budget,
    capacity: usize,
    /// What it means when the nodes no longer fit.
    when_full: Stop,
    most_steps: Cell<u64>,
    steps: Cell<u64>,
    next_collection: Cell<usize>,
    operations: Cell<u32>,
}

/// The arguments of [`Diagrams::at_level`] that stay the same on the way down.
struct Descent<'a, const N: usize> {
    operation: Operation,
    level: BddLevel,
    local: &'a dyn Fn(&[Set; N]) -> Attempt<Set>,
}

/// A bit that must have one value, and is given one.
#[derive(Clone, Copy)]
pub struct BitUpdate {
    pub level: BddLevel,
    pub from: bool,
    pub to: bool,
    /// For this flip together with those after it.
    pub operation: Operation,
}

impl<'a> Diagrams<'a> {
    /// Runs `work` on diagrams of so many `levels`.
    pub fn with<T>(
        levels: BddLevel,
        effort: Effort,
        budget: &'a Budget,
        work: impl FnOnce(&Self) -> Attempt<T>,
    ) -> Attempt<T> {
        let (capacity, when_full) = capacity(effort, budget)?;
        let cache =
            (levels as usize * CACHE_ENTRIES_PER_LEVEL).max(usize::try_from(effort.cached).unwrap_or(usize::MAX));
        let cache = 1 << cache.min(MOST_CACHE_ENTRIES).min(capacity / 4).max(FEWEST_NODES / 4).ilog2();

        let manager = new_manager(capacity, cache)?;
        manager.with_manager_exclusive(|store| store.add_vars(levels));
        // While the store is held, this thread keeps its own supply of free nodes.
        manager.with_manager_shared(|store| {
            work(&Self {
                manager: manager.clone(),
                empty: Set(BCDDFunction::f(store)),
                full: Set(BCDDFunction::t(store)),
                budget,
                capacity,
                when_full,
                most_steps: Cell::new(effort.to_count),
                steps: Cell::new(0),
                next_collection: Cell::new(NODES_BEFORE_COLLECTING.min(capacity / 2)),
                operations: Cell::new(0),
            })
        })
    }

    /// Counting from the start.
    pub fn allow_steps(&self, steps: u64) {
        self.most_steps.set(steps);
    }

    pub fn new_operation(&self) -> Operation {
        Operation(self.operations.replace(self.operations.get() + 1))
    }

    pub fn is_empty(&self, set: &Set) -> bool {
        *set == self.empty
    }

    pub fn and(&self, left: &Set, right: &Set) -> Attempt<Set> {
        self.made(left.0.and(&right.0))
    }

    pub fn or(&self, left: &Set, right: &Set) -> Attempt<Set> {
        self.made(left.0.or(&right.0))
    }

    pub fn minus(&self, left: &Set, right: &Set) -> Attempt<Set> {
        self.made(right.0.imp_strict(&left.0))
    }

    /// What is in both or in neither.
    pub fn agreeing(&self, left: &Set, right: &Set) -> Attempt<Set> {
        self.made(left.0.equiv(&right.0))
    }

    pub fn meet(&self, left: &Set, right: &Set) -> Attempt<bool> {
        Ok(!self.is_empty(&self.and(left, right)?))
    }

    /// What is in both sets for some values of `bits`, which is the set in which just those are all ones.
    pub fn and_for_some(&self, left: &Set, right: &Set, bits: &Set) -> Attempt<Set> {
        self.made(left.0.apply_exists(BooleanOperator::And, &right.0, &bits.0))
    }

    /// The levels of the ones in some member of `set`, in order. It takes a zero wherever it can.
    pub fn pick(&self, set: &Set) -> Option<Vec<BddLevel>> {
        let mut ones = Vec::new();
        let is_member = self.walk(set, |level, needs_one| {
            ones.extend(needs_one.then_some(level));
            needs_one
        });
        is_member.then_some(ones)
    }

    /// Whether the vector with ones at just these sorted levels is a member.
    pub fn contains(&self, set: &Set, ones: &[BddLevel]) -> bool {
        self.walk(set, |level, _| ones.binary_search(&level).is_ok())
    }

    /// Follows one path, and says whether it ends in the set. `bit` is told where a zero would lead out of it.
    fn walk(&self, set: &Set, mut bit: impl FnMut(BddLevel, bool) -> bool) -> bool {
        self.manager.with_manager_shared(|store| {
            let (empty, mut edge) = (self.empty.0.as_edge(store), set.0.as_edge(store));
            while store.get_node(edge).is_inner() {
                let level = store.get_node(edge).level();
                let halves = halves(store, edge, level);
                edge = halves[usize::from(bit(level, halves[0] == empty))];
            }
            edge != empty
        })
    }

    /// What is left of `set` where the bit at `level` is 0, and where it is 1. The set depends on nothing above it.
    pub fn split(&self, set: &Set, level: BddLevel) -> [Set; 2] {
        set.0.with_manager_shared(|store, edge| {
            debug_assert!(store.get_node(edge).level() >= level);
            halves(store, edge, level).map(|half| Set(BCDDFunction::from_edge_ref(store, half)))
        })
    }

    /// The inverse of [`Diagrams::split`].
    pub fn join(&self, level: BddLevel, [zero, one]: [Set; 2]) -> Attempt<Set> {
        self.made(self.manager.with_manager_shared(|store| {
            let edge = node(store, level, zero.0.into_edge(store), one.0.into_edge(store))?;
            Ok(BCDDFunction::from_edge(store, edge))
        }))
    }

    /// Applies `local` to what is left of the operands at `level`, for all values of the bits above. That is how a
    /// function that does not look at those bits costs little more than its own stretch of the diagram.
    ///
    /// Where the first operand is empty, so is the result. At most two operands fit into the cache.
    pub fn at_level<const N: usize>(
        &self,
        operation: Operation,
        level: BddLevel,
        operands: [&Set; N],
        local: &dyn Fn(&[Set; N]) -> Attempt<Set>,
    ) -> Attempt<Set> {
        const { assert!(N <= 2) };
        self.manager.with_manager_shared(|store| {
            let edges = operands.map(|set| set.0.as_edge(store));
            let result = self.descend(store, &Descent { operation, level, local }, edges)?;
            Ok(Set(BCDDFunction::from_edge(store, result)))
        })
    }

    fn descend<'id, const N: usize>(
        &self,
        store: &BddManager<'id>,
        descent: &Descent<'_, N>,
        operands: [BddEdge<'_, 'id>; N],
    ) -> Attempt<OwnEdgeOfFunc<'id, BCDDFunction>> {
        if operands[0] == self.empty.0.as_edge(store) {
            return Ok(BCDDFunction::f_edge(store));
        }
        let key = (&operands[..], &[descent.operation.0][..]);
        if let Some(([known], [])) = store.apply_cache().get_extended(store, OUR_OPERATIONS, key) {
            return Ok(known);
        }
        self.count_step()?;

        let top = operands.iter().map(|&edge| store.get_node(edge).level()).min().unwrap_or(BddLevel::MAX);
        let result = if top >= descent.level {
            let sets = operands.map(|edge| Set(BCDDFunction::from_edge_ref(store, edge)));
            (descent.local)(&sets)?.0.into_edge(store)
        } else {
            let halves = operands.map(|edge| halves(store, edge, top));
            let zero = EdgeDropGuard::new(store, self.descend(store, descent, halves.map(|[zero, _]| zero))?);
            let one = self.descend(store, descent, halves.map(|[_, one]| one))?;
            node(store, top, zero.into_edge(), one).map_err(|_| self.when_full.clone())?
        };

        store.apply_cache().add_extended(store, OUR_OPERATIONS, key, (&[result.borrowed()], &[]));
        Ok(result)
    }

    /// What `flips` make of the members of `set` that they fit. They go from the highest level down.
    pub fn flipped(&self, set: &Set, flips: &[BitUpdate]) -> Attempt<Set> {
        set.0.with_manager_shared(|store, edge| Ok(Set(BCDDFunction::from_edge(store, self.flip(store, flips, edge)?))))
    }

    fn flip<'id>(
        &self,
        store: &BddManager<'id>,
        flips: &[BitUpdate],
        edge: BddEdge<'_, 'id>,
    ) -> Attempt<OwnEdgeOfFunc<'id, BCDDFunction>> {
        let Some((flip, lower)) = flips.split_first().filter(|_| edge != self.empty.0.as_edge(store)) else {
            return Ok(store.clone_edge(edge));
        };
        let key = (&[edge][..], &[flip.operation.0][..]);
        if let Some(([known], [])) = store.apply_cache().get_extended(store, OUR_OPERATIONS, key) {
            return Ok(known);
        }
        self.count_step()?;

        let level = store.get_node(edge).level().min(flip.level);
        let halves = halves(store, edge, level);
        let (zero, one) = if level < flip.level {
            let zero = EdgeDropGuard::new(store, self.flip(store, flips, halves[0])?);
            let one = self.flip(store, flips, halves[1])?;
            (zero.into_edge(), one)
        } else {
            let (rest, none) = (self.flip(store, lower, halves[usize::from(flip.from)])?, BCDDFunction::f_edge(store));
            if flip.to { (none, rest) } else { (rest, none) }
        };

        let result = node(store, level, zero, one).map_err(|_| self.when_full.clone())?;
        store.apply_cache().add_extended(store, OUR_OPERATIONS, key, (&[result.borrowed()], &[]));
        Ok(result)
    }

    /// How many nodes the diagram of `set` has.
    pub fn size(&self, set: &Set) -> usize {
        set.0.node_count()
    }

    fn made(&self, result: AllocResult<BCDDFunction>) -> Attempt<Set> {
        self.count_step()?;
        result.map(Set).map_err(|_| self.when_full.clone())
    }

    /// Counts one step of work, and now and then looks at the limits.
    pub fn count_step(&self) -> Attempt<()> {
        let steps = self.steps.get() + 1;
        self.steps.set(steps);
        if steps.is_multiple_of(STEPS_BETWEEN_CHECKS) { self.check_limits() } else { Ok(()) }
    }

    #[cold]
    fn check_limits(&self) -> Attempt<()> {
        self.budget.count_diagram_steps(STEPS_BETWEEN_CHECKS);
        self.budget.check()?;
        if self.steps.get() > self.most_steps.get() {
            return Err(Stop::Effort);
        }
        self.manager.with_manager_shared(|store| {
            // The estimate is quick, but it lags by more than a small store holds.
            let is_small = self.capacity < NODES_BEFORE_COLLECTING;
            if (if is_small { store.num_inner_nodes() } else { store.approx_num_inner_nodes() })
                < self.next_collection.get()
            {
                return Ok(());
            }

            store.gc();
            let alive = store.num_inner_nodes();
            self.next_collection.set((alive * 2).max(NODES_BEFORE_COLLECTING).min(self.capacity / 4 * 3));
            if alive > self.capacity / 2 { Err(self.when_full.clone()) } else { Ok(()) }
        })
    }
}

/// How many nodes to make room for, and why not more. Room that is not used costs no memory.
fn capacity(effort: Effort, budget: &Budget) -> Attempt<(usize, Stop)> {
    let useful = usize::try_from(effort.most / 2).unwrap_or(usize::MAX).clamp(NODES_BEFORE_COLLECTING * 2, MOST_NODES);
    match budget.allowed_memory() / NODE_BYTES {
        ..FEWEST_NODES => Err(budget.out_of_memory().into()),
        affordable if affordable < useful => Ok((affordable, budget.out_of_memory().into())),
        _ => Ok((useful, Stop::Effort)),
    }
}

fn new_manager(capacity: usize, cache: usize) -> Attempt<BCDDManagerRef> {
    // Two that start together would each count on the same free address space.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);

    let room = OXIDD_STACK_BYTES + capacity * NODE_BYTES + SPARE_BYTES;
    let probe = std::thread::Builder::new().stack_size(room).spawn(|| ());
    if !probe.is_ok_and(|thread| thread.join().is_ok()) {
        return Err(limit("there is too little address space for decision diagrams".into(), "raise `ulimit -v`").into());
    }
    Ok(oxidd::bcdd::new_manager(capacity, cache, 1))
}

fn halves<'a, 'id>(store: &'a BddManager<'id>, edge: BddEdge<'a, 'id>, level: BddLevel) -> [BddEdge<'a, 'id>; 2] {
    match store.get_node(edge) {
        oxidd::Node::Inner(node) if oxidd::HasLevel::level(node) == level => {
            let (one, zero) = BCDDFunction::cofactors_node(edge.tag(), node);
            [zero, one]
        }
        _ => [edge, edge],
    }
}

fn node<'id>(
    store: &BddManager<'id>,
    level: BddLevel,
    zero: OwnEdgeOfFunc<'id, BCDDFunction>,
    one: OwnEdgeOfFunc<'id, BCDDFunction>,
) -> AllocResult<OwnEdgeOfFunc<'id, BCDDFunction>> {
    BCDDRules::reduce(store, level, [one, zero]).then_insert(store, level)
}
