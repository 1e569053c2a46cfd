//! The product's reading of each element beyond the paper's, against the twin's, on seeded random models.

use chorcheck::Reduction;

use crate::evidence::confirm;
use crate::model::naive::{self, Setting, System};
use crate::model::random::{Topic, pair_about};
use crate::model::relations::{self, Lts};
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

const MOST_STATES: usize = 300;
const SEEDS: u64 = 40;

/// The collaboration with nothing hidden, since few of these pairs conform. Then the verdicts.
///
/// It returns nothing for a pair that is too large, or in which runs overlap: the twin does not say how those end.
fn compare(pair: &Pair) -> Option<()> {
    let [_, graph] = pair.graphs();
    let alone = System::alone(&graph, &Setting::default(), MOST_STATES)?;
    let systems = naive::systems(pair, &Setting::default(), MOST_STATES)?;
    if systems.iter().chain([&alone]).any(System::has_overlapping_runs) {
        return None;
    }

    let files = pair.files();
    assert_alike(&system(&files[1], None, Reduction::None), &alone.lts);
    confirm(&check_files(&files, &allowing_loose_ends(with_failures())), systems.each_ref().map(|system| &system.lts));
    Some(())
}

#[track_caller]
fn assert_alike(product: &Lts, twin: &Lts) {
    if !relations::weakly_bisimilar(product, twin) {
        let [ours, theirs] = [product, twin].map(|lts| lts.longest_traces(8));
        panic!("not bisimilar\nonly the product has {:?}\nonly the twin has {:?}", &ours - &theirs, &theirs - &ours);
    }
}

fn agree_on(pairs: impl Iterator<Item = Pair>) {
    let outcomes = for_all(pairs, compare);
    let compared = outcomes.iter().flatten().count();
    assert!(compared * 4 >= outcomes.len(), "only {compared} of {} pairs were small enough", outcomes.len());
}

fn agree_about(topics: &[Topic]) {
    agree_on(seeds(SEEDS).map(|seed| pair_about(topics, seed)));
}

#[test]
fn black_boxes() {
    agree_about(&[Topic::BlackBoxes]);
}

#[test]
fn loop_markers() {
    agree_about(&[Topic::Loops]);
}

#[test]
fn several_message_flows_at_one_element() {
    agree_about(&[Topic::SeveralFlows]);
}

#[test]
fn flows_that_jump_between_blocks() {
    agree_about(&[Topic::Jumps]);
}
