//! Pairs of nested blocks, in which each pool plays its part of one random protocol.

use fastrand::Rng;
use itertools::Itertools;

use crate::model::term::Pair;

const POOLS: [&str; 3] = ["A", "B", "C"];
const SUBJECTS: &str = "order invoice quotation payment receipt contract ticket voucher complaint refund schedule manifest \
    warranty estimate approval reminder catalogue certificate inventory forecast booking customs insurance passport \
    blueprint timesheet appraisal diagnosis licence mortgage summons budget tender survey syllabus verdict lease audit";

/// A piece of a choreography, with each pool's part in it.
#[derive(Clone, Default)]
struct Piece([String; 4]);

impl Piece {
    fn exchange(sender: usize, receiver: usize, name: &str) -> Self {
        let mut piece = Self::default();
        piece.0[3] = format!("{}>{}:{name}", POOLS[sender], POOLS[receiver]);
        (piece.0[sender], piece.0[receiver]) = (format!("!{name}"), format!("?{name}"));
        piece
    }

    fn sequence(pieces: &[Self]) -> Self {
        Self(std::array::from_fn(|part| {
            pieces.iter().map(|piece| &piece.0[part]).filter(|text| !text.is_empty()).join(" ")
        }))
    }

    /// `name` gives each part's kind of block.
    fn block(branches: &[Self], mut name: impl FnMut(usize, &[&str]) -> &'static str) -> Self {
        Self(std::array::from_fn(|part| {
            let texts = branches.iter().map(|branch| branch.0[part].as_str()).collect_vec();
            if texts.concat().is_empty() {
                String::new()
            } else {
                format!("{}({})", name(part, &texts), texts.join(", "))
            }
        }))
    }

    fn into_pair(self) -> Pair {
        let pools = POOLS
            .iter()
            .zip(&self.0)
            .filter(|(_, process)| !process.is_empty())
            .map(|(name, process)| ((*name).to_owned(), process.clone()));
        Pair { pools: pools.collect(), choreography: self.0[3].clone() }
    }
}

struct Generator {
    rng: Rng,
    names: Vec<String>,
    beyond_the_paper: bool,
}

/// Any pair: it may conform or not, deadlock, or be infinite.
pub fn any_pair(seed: u64, beyond_the_paper: bool) -> Pair {
    let mut generator = Generator { rng: Rng::with_seed(seed), names: Vec::new(), beyond_the_paper };
    let size = generator.rng.usize(2..=4);
    let pair = generator.any(size).into_pair();
    if seed.is_multiple_of(3) { with_a_slip(pair, seed) } else { pair }
}

/// A pair of the paper's elements, small enough to take more of them.
pub fn small_pair(seed: u64) -> Pair {
    let mut generator = Generator { rng: Rng::with_seed(seed), names: Vec::new(), beyond_the_paper: false };
    let size = generator.rng.usize(1..=2);
    generator.any(size).into_pair()
}

/// A pair that conforms by construction, with messages named by real words.
pub fn conforming_pair(seed: u64) -> Pair {
    let mut rng = Rng::with_seed(seed);
    let mut names = SUBJECTS.split_whitespace().map(str::to_owned).collect_vec();
    rng.shuffle(&mut names);
    let size = rng.usize(1..=4);
    Generator { rng, names, beyond_the_paper: false }.turn(0, 1, size, true).into_pair()
}

/// The same pair with one slip in one process. It need not show.
pub fn with_a_slip(mut pair: Pair, seed: u64) -> Pair {
    let mut rng = Rng::with_seed(seed);
    let pool = rng.usize(..pair.pools.len());
    let process = &mut pair.pools[pool].1;
    let talks = process
        .split([' ', ',', '(', ')'])
        .filter(|word| word.starts_with(['!', '?']))
        .map(str::to_owned)
        .collect_vec();
    let first = rng.choice(&talks).unwrap();
    // A trigger or a handler can only be replaced by its like.
    let has_triggers = ["on(", "when(", "start("].iter().any(|block| process.contains(block));
    let kind = |word: &str| (word.starts_with('!'), word.contains('*'));
    let second =
        rng.choice(talks.iter().filter(|word| !has_triggers || kind(word) == kind(first)).collect_vec()).unwrap();
    *process = match rng.usize(..4) {
        0 if process.contains("race(") => process.replacen("race(", "xor(", 1),
        _ => process.replacen(first, "#", 1).replacen(second, first, 1).replacen('#', second, 1),
    };
    pair
}

impl Generator {
    fn any(&mut self, size: usize) -> Piece {
        let piece = match (size, self.rng.usize(..12)) {
            (0 | 1, 0) if self.names.len() > 1 => {
                let hidden = self.message();
                let mut piece = Piece::sequence(&[hidden, self.message()]);
                piece.0[3] = piece.0[3].split(' ').next_back().unwrap().to_owned();
                piece
            }
            (0 | 1, _) => self.message(),
            (_, 0..=3) => Piece::sequence(&self.halves(size)),
            (_, 4..=7) => {
                let (branches, rng) = (self.halves(size), &mut self.rng);
                let can_race = |texts: &[&str]| {
                    texts
                        .iter()
                        .all(|text| text.starts_with('?') || text.split([' ', '(']).next().unwrap().contains('>'))
                };
                Piece::block(&branches, |part, texts| {
                    if can_race(texts) && rng.usize(..4) > usize::from(part == 3) * 2 { "race" } else { "xor" }
                })
            }
            (_, 8..=9) => {
                let kind = if self.beyond_the_paper && self.rng.bool() { "or" } else { "par" };
                Piece::block(&self.halves(size), |_, _| kind)
            }
            _ => {
                // An answer in each round keeps most loops finite.
                let (sender, receiver) = self.parties();
                let [question, answer, stop] = [(sender, receiver), (receiver, sender), (sender, receiver)]
                    .map(|(from, to)| self.exchange(from, to));
                let body = if self.rng.usize(..4) == 0 { question } else { Piece::sequence(&[question, answer]) };
                Piece::sequence(&[
                    Piece::block(&[body], |part, _| if part == receiver { "listen" } else { "loop" }),
                    stop,
                ])
            }
        };
        Piece(std::array::from_fn(|part| self.decorated(&piece.0[part], part == 3)))
    }

    fn halves(&mut self, size: usize) -> [Piece; 2] {
        let first = self.rng.usize(1..size);
        [self.any(first), self.any(size - first)]
    }

    fn decorated(&mut self, text: &str, is_choreography: bool) -> String {
        let odds = if is_choreography { 120 } else { 36 };
        match self.rng.usize(..odds) {
            _ if text.is_empty() => String::new(),
            0 => format!("{text} task"),
            1 => format!("{text} xor(task, )"),
            2 => format!("{text} loop(task)"),
            3 => format!("par({text}, task)"),
            _ if !self.beyond_the_paper => text.to_owned(),
            _ => match self.rng.usize(..odds) {
                0 => format!("sub({text})"),
                1 => format!("timeout({text}, task)"),
                2 => format!("remind(task, {text})"),
                3 => format!("timeout(task, {text})"),
                4 => format!("sub(par({text}, task xor(terminate, )))"),
                5 => format!("try(par({text}, xor(error, task)), task)"),
                6 => format!("again({text})"),
                7 => format!("or({text}, task)"),
                8 => format!("{text} xor(terminate, )"),
                9 if text.starts_with('?') => format!("race({text}, timer)"),
                10 => format!("sub(par({text} terminate, forever(task)))"),
                11 => format!("try(xor(error, task), {text})"),
                _ => text.to_owned(),
            },
        }
    }

    fn parties(&mut self) -> (usize, usize) {
        let pools = if self.rng.usize(..3) == 0 { 3 } else { 2 };
        let sender = self.rng.usize(..pools);
        (sender, (sender + self.rng.usize(1..pools)) % pools)
    }

    fn message(&mut self) -> Piece {
        let (sender, receiver) = self.parties();
        self.exchange(sender, receiver)
    }

    /// Names come again now and then, so that two branches can begin alike.
    fn exchange(&mut self, sender: usize, receiver: usize) -> Piece {
        let name = format!("m{sender}{receiver}{}", self.rng.usize(..3));
        self.names.push(name.clone());
        Piece::exchange(sender, receiver, &name)
    }

    fn word(&mut self, sender: usize, receiver: usize) -> Piece {
        Piece::exchange(sender, receiver, &self.names.pop().unwrap())
    }

    /// `holder` asks `other`, and ends with the last word read. Outside choices, the third pool may be asked too.
    fn turn(&mut self, holder: usize, other: usize, size: usize, is_certain: bool) -> Piece {
        match (size, self.rng.usize(..6)) {
            (0 | 1, _) => Piece::sequence(&[self.word(holder, other), self.word(other, holder)]),
            (_, 0) => {
                let next = if is_certain { 3 - holder - other } else { other };
                Piece::sequence(&[
                    self.turn(holder, other, size / 2, is_certain),
                    self.turn(holder, next, size - size / 2, is_certain),
                ])
            }
            (_, 1) => Piece::sequence(&[
                self.word(holder, other),
                self.turn(other, holder, size - 1, is_certain),
                self.word(other, holder),
            ]),
            (_, 2) => Piece::sequence(&[self.word(holder, other), self.turn(holder, other, size - 1, false)]),
            (_, 3) if is_certain => Piece::block(
                &[self.turn(holder, other, size - 1, false), self.turn(holder, 3 - holder - other, 1, false)],
                |_, _| "par",
            ),
            (_, 4) => {
                let body =
                    Piece::block(
                        &[self.turn(holder, other, 1, false)],
                        |part, _| if part == other { "listen" } else { "loop" },
                    );
                Piece::sequence(&[self.word(other, holder), body, self.turn(holder, other, 1, false)])
            }
            _ => {
                let branches =
                    [self.turn(holder, other, size / 2, false), self.turn(holder, other, size - size / 2, false)];
                let opened = branches.map(|branch| Piece::sequence(&[self.word(holder, other), branch]));
                Piece::sequence(&[
                    self.word(other, holder),
                    Piece::block(&opened, |part, _| if part == other { "race" } else { "xor" }),
                ])
            }
        }
    }
}
