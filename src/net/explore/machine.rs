//! The next-state function, on packed states and without allocation.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::program::{Counter, Move, MoveId, Program};
use super::store::{Field, Packing};

/// How many eager moves may follow one step. Forks that merge again can double their number each.
const MAX_EAGER_MOVES: usize = 1 << 24;
/// How many inputs of one move may hold "many". Each subset of them is a successor.
const MAX_MANY_INPUTS: usize = 10;

/// What happens to counts above a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cap {
    None,
    /// A step that would exceed the bound is left out, so every trace is real.
    Block(u32),
    /// Counts above the bound are one value, "many", so every real trace is kept.
    Merge(u32),
}

/// Why a state's successors cannot be given.
pub enum CountOverflow {
    /// This place's field is too narrow for this count.
    Field(Counter, u64),
    EagerMoves,
    ManyInputs,
}

/// The successors of one state. The buffers are reused.
#[derive(Default)]
pub struct Successors {
    /// The index of each move, and its target one after another.
    pub moves: Vec<MoveId>,
    pub states: Vec<u64>,
    /// The cap left out a step.
    pub blocked: bool,
    due: Vec<MoveId>,
    raised: Vec<Field>,
}

struct PackedOutput {
    field: Field,
    place: Counter,
    count: u64,
}

struct Packed {
    inputs: Vec<Field>,
    outputs: Vec<PackedOutput>,
    /// Words with their masks.
    absent: Vec<(usize, u64)>,
    clear: Vec<(usize, u64)>,
    /// The eager moves that it may enable.
    wakes: Vec<MoveId>,
}

impl Packed {
    fn is_free(&self, state: &[u64]) -> bool {
        self.absent.iter().all(|&(word, mask)| state[word] & mask == 0)
    }
}

/// The common kind of move, where a state is one word of single bits: it takes some bits and sets others.
#[derive(Clone, Copy)]
struct Flip {
    takes: u64,
    sets: u64,
}

impl Flip {
    fn of(step: &Packed) -> Option<Self> {
        let sets_one_bit = |output: &PackedOutput| output.field.most == 1 && output.count == 1;
        let is_flip = step.absent.is_empty()
            && step.clear.is_empty()
            && step.wakes.is_empty()
            && step.inputs.iter().all(|input| input.most == 1)
            && step.outputs.iter().all(sets_one_bit);
        is_flip.then(|| Self {
            takes: step.inputs.iter().map(|input| input.mask()).sum(),
            sets: step.outputs.iter().map(|output| output.field.mask()).sum(),
        })
    }
}

pub struct Machine {
    pub packing: Packing,
    cap: Cap,
    moves: IndexVec<MoveId, Packed>,
    flips: IndexVec<MoveId, Option<Flip>>,
    start: Packed,
    /// Each move is filed under one of its inputs, and is looked at only when that is marked.
    filed: IndexVec<Counter, Vec<MoveId>>,
    filed_bits: Vec<u64>,
    place_at_bit: Vec<Counter>,
}

impl Machine {
    pub fn new(program: &Program, widths: &IndexVec<Counter, u32>, cap: Cap) -> Self {
        let packing = Packing::new(widths);
        let field = |place: Counter| packing.fields[place];

        let mut eager_consumers: IndexVec<Counter, _> = index_vec![Vec::new(); widths.len()];
        let mut eager_watchers = eager_consumers.clone();
        let mut filed: IndexVec<Counter, _> = index_vec![Vec::new(); widths.len()];
        let mut is_initial: IndexVec<Counter, _> = index_vec![false; widths.len()];
        program.initial.iter().for_each(|&(place, _)| is_initial[place] = true);
        for (index, step) in program.moves.iter_enumerated() {
            step.consume.iter().filter(|_| step.eager).for_each(|&place| eager_consumers[place].push(index));
            step.absent.iter().filter(|_| step.eager).for_each(|&place| eager_watchers[place].push(index));
            // An eager move is never enabled in a stored state, unless "many" keeps it from firing by itself.
            if !step.eager || matches!(cap, Cap::Merge(_)) {
                // Queues come first and are mostly empty, while a place marked from the start mostly stays so.
                let key = step.consume.iter().find(|&&place| !is_initial[place]).unwrap_or(&step.consume[0]);
                filed[*key].push(index);
            }
        }

        let masks = |places: &[Counter]| {
            let masks = places.iter().map(|&place| (field(place).word as usize, field(place).mask()));
            masks
                .coalesce(
                    |left, right| if left.0 == right.0 { Ok((left.0, left.1 | right.1)) } else { Err((left, right)) },
                )
                .collect()
        };
        let output =
            |&(place, count): &(Counter, u32)| PackedOutput { field: field(place), place, count: count.into() };
        let woken_by = |filled: &[(Counter, u32)], emptied: &[Counter]| {
            let takers = filled.iter().flat_map(|&(place, _)| &eager_consumers[place]);
            takers.chain(emptied.iter().flat_map(|&place| &eager_watchers[place])).copied().collect()
        };
        let pack = |step: &Move| Packed {
            inputs: step.consume.iter().map(|&place| field(place)).collect(),
            outputs: step.produce.iter().map(output).collect(),
            absent: masks(&step.absent),
            clear: masks(&step.clear),
            wakes: woken_by(&step.produce, &[&step.consume[..], &step.clear].concat()),
        };

        let moves: IndexVec<MoveId, _> = program.moves.iter().map(pack).collect();
        let flips = moves
            .iter()
            .map(|step| (packing.words == 1 && cap == Cap::None).then(|| Flip::of(step)).flatten())
            .collect();
        let start = Packed {
            inputs: Vec::new(),
            outputs: program.initial.iter().map(output).collect(),
            absent: Vec::new(),
            clear: Vec::new(),
            wakes: woken_by(&program.initial, &[]),
        };

        let mut filed_bits = vec![0; packing.words];
        let mut place_at_bit = vec![Counter::new(0); packing.words * 64];
        for (place, field) in packing.fields.iter_enumerated().filter(|(place, _)| !filed[*place].is_empty()) {
            filed_bits[field.word as usize] |= field.mask();
            place_at_bit[(field.word * 64 + field.shift) as usize..][..widths[place] as usize].fill(place);
        }
        Self { packing, cap, moves, flips, start, filed, filed_bits, place_at_bit }
    }

    /// Leaves the initial state as the only one in `next`.
    pub fn initial(&self, next: &mut Successors) -> Result<(), CountOverflow> {
        next.states.clear();
        next.states.resize(self.packing.words, 0);
        self.finish(&self.start, next)
    }

    pub fn successors(&self, state: &[u64], next: &mut Successors) -> Result<(), CountOverflow> {
        next.moves.clear();
        next.states.clear();
        next.blocked = false;
        for (word, (&bits, &filed_bits)) in state.iter().zip(&self.filed_bits).enumerate() {
            let mut bits = bits & filed_bits;
            while bits != 0 {
                let place = self.place_at_bit[word * 64 + bits.trailing_zeros() as usize];
                bits &= !self.packing.fields[place].mask();
                for &index in &self.filed[place] {
                    match self.flips[index] {
                        Some(Flip { takes, .. }) if state[0] & takes != takes => continue,
                        // A bit that is set already needs a wider field, which the general way asks for.
                        Some(Flip { takes, sets }) if (state[0] ^ takes) & sets == 0 => {
                            next.moves.push(index);
                            next.states.push((state[0] ^ takes) | sets);
                            continue;
                        }
                        _ => {}
                    }
                    let step = &self.moves[index];
                    if step.inputs.iter().all(|input| input.get(state) > 0) && step.is_free(state) {
                        self.fire(index, state, next)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Sets the bits of the places that a move takes from.
    pub fn mark_inputs(&self, index: MoveId, bits: &mut [u64]) {
        self.moves[index].inputs.iter().for_each(|input| bits[input.word as usize] |= input.mask());
    }

    /// Whether a move takes from a place that has one of these bits.
    pub fn takes_from(&self, index: MoveId, bits: &[u64]) -> bool {
        self.moves[index].inputs.iter().any(|input| input.get(bits) > 0)
    }

    fn fire(&self, index: MoveId, state: &[u64], next: &mut Successors) -> Result<(), CountOverflow> {
        let step = &self.moves[index];
        if let Cap::Merge(bound) = self.cap {
            // Taking one from "many" leaves the bound, or many still.
            let many = step.inputs.iter().positions(|input| input.get(state) > bound.into());
            if many.clone().count() > MAX_MANY_INPUTS {
                return Err(CountOverflow::ManyInputs);
            }
            for staying in many.powerset() {
                let inputs = step.inputs.iter().enumerate().filter(|(input, _)| !staying.contains(input));
                self.take(index, state, inputs.map(|(_, input)| input), next);
                self.finish(step, next)?;
            }
            return Ok(());
        }
        self.take(index, state, step.inputs.iter(), next);
        self.finish(step, next)?;
        if let Cap::Block(bound) = self.cap {
            let start = next.states.len() - state.len();
            if next.raised.iter().any(|field| field.get(&next.states[start..]) > field.get(state).max(bound.into())) {
                next.states.truncate(start);
                next.moves.pop();
                next.blocked = true;
            }
        }
        Ok(())
    }

    fn take<'f>(&self, index: MoveId, state: &[u64], inputs: impl Iterator<Item = &'f Field>, next: &mut Successors) {
        let start = next.states.len();
        next.moves.push(index);
        next.states.extend_from_slice(state);
        let target = &mut next.states[start..];
        inputs.for_each(|input| target[input.word as usize] -= 1 << input.shift);
        self.moves[index].clear.iter().for_each(|&(word, mask)| target[word] &= !mask);
    }

    /// Adds the outputs of `step` to the last state of `next`, and fires eager moves until none is enabled.
    fn finish(&self, step: &Packed, next: &mut Successors) -> Result<(), CountOverflow> {
        let Successors { states, due, raised, .. } = next;
        let start = states.len() - self.packing.words;
        let state = &mut states[start..];
        let many = if let Cap::Merge(bound) = self.cap { u64::from(bound) + 1 } else { u64::MAX };
        due.clear();
        raised.clear();
        let mut step = step;
        for _ in 0..MAX_EAGER_MOVES {
            for output in &step.outputs {
                let count = (output.field.get(state) + output.count).min(many);
                if count > output.field.most {
                    return Err(CountOverflow::Field(output.place, count));
                }
                output.field.set(state, count);
                if matches!(self.cap, Cap::Block(_)) {
                    raised.push(output.field);
                }
            }
            due.extend(&step.wakes);
            // A move stays due until it is found disabled, since it may fire several times.
            loop {
                let Some(&index) = due.last() else { return Ok(()) };
                step = &self.moves[index];
                if step.inputs.iter().all(|input| (1..many).contains(&input.get(state))) && step.is_free(state) {
                    break;
                }
                due.pop();
            }
            step.inputs.iter().for_each(|input| state[input.word as usize] -= 1 << input.shift);
        }
        Err(CountOverflow::EagerMoves)
    }
}
