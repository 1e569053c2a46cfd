//! The decision diagrams of the static page, against truth tables. Only WebAssembly has them in the library.

#[path = "../../src/net/symbolic/threadless/store.rs"]
#[allow(dead_code, reason = "some items are for the module around it")]
mod store;

use store::{Connective, EMPTY, FULL, NodeId, Store};

type BddLevel = u32;
/// Bit `n` says whether the vector that spells `n` is a member.
type Table = u64;

const LEVELS: BddLevel = 6;

fn table_of(store: &Store, node: NodeId) -> Table {
    let leaf =
        |vector: u32| (0..LEVELS).fold(node, |at, level| store.halves(at, level)[(vector >> level & 1) as usize]);
    table_where(|vector| leaf(vector) == FULL)
}

fn node_of(store: &mut Store, table: Table, level: BddLevel, vector: u32) -> Option<NodeId> {
    if level == LEVELS {
        return Some(if table >> vector & 1 == 1 { FULL } else { EMPTY });
    }
    let halves = [node_of(store, table, level + 1, vector)?, node_of(store, table, level + 1, vector | 1 << level)?];
    store.node(level, halves)
}

/// The table in which just those vectors are members for which `is_member` holds.
fn table_where(is_member: impl Fn(u32) -> bool) -> Table {
    (0..Table::BITS).filter(|&vector| is_member(vector)).map(|vector| 1 << vector).sum()
}

#[test]
fn each_operation_agrees_with_truth_tables_across_collections() {
    // The room would soon be used up if collecting freed nothing.
    let (mut random, mut store) = (fastrand::Rng::with_seed(1), Store::new(4000));
    let mut held = [(EMPTY, 0); 8];
    store.holders[EMPTY as usize] = held.len() as u32;

    for round in 0..20_000 {
        let [(left, ours), (right, theirs)] = [(); 2].map(|()| held[random.usize(..held.len())]);
        let (made, table) = match random.u8(..6) {
            0 => (store.apply(Connective::And, left, right), ours & theirs),
            1 => (store.apply(Connective::Or, left, right), ours | theirs),
            2 => (store.apply(Connective::Minus, left, right), ours & !theirs),
            3 => (store.apply(Connective::Agreeing, left, right), !(ours ^ theirs)),
            4 => {
                let free = random.u32(..Table::BITS) & random.u32(..Table::BITS);
                let bits = node_of(&mut store, table_where(|vector| vector & free == free), 0, 0).unwrap();
                let has_witness = |vector| ours & theirs & table_where(|other| other | free == vector | free) != 0;
                (store.and_for_some(left, right, bits), table_where(has_witness))
            }
            _ => {
                let table = random.u64(..) & random.u64(..);
                (node_of(&mut store, table, 0, 0), table)
            }
        };
        let made = made.unwrap();
        assert_eq!(table_of(&store, made), table);
        assert_eq!(node_of(&mut store, table, 0, 0), Some(made), "equal sets are one node");

        let (old, _) = std::mem::replace(&mut held[random.usize(..8)], (made, table));
        store.holders[made as usize] += 1;
        store.holders[old as usize] -= 1;
        if round % 50 == 0 {
            store.collect();
        }
    }
}

#[test]
fn a_full_store_refuses() {
    assert_eq!(node_of(&mut Store::new(8), 0x1234_5678_9abc_def1, 0, 0), None);
}
