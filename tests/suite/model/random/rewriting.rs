//! Puts the patterns of some topics into a random pair.

use fastrand::Rng;
use itertools::Itertools;

use super::protocols::small_pair;
use super::topics::Topic;
use crate::model::syntax::{Term, parse, print};
use crate::model::term::Pair;

/// A small pair with a few elements of these topics. It may conform or not, deadlock, or be infinite.
pub fn pair_about(topics: &[Topic], seed: u64) -> Pair {
    let pair = small_pair(seed);
    let mut rewriter = Rewriter {
        rng: Rng::with_seed(!seed),
        choreography: parse(&pair.choreography),
        processes: pair.pools.iter().map(|(_, process)| parse(process)).collect(),
        world: Vec::new(),
        names: 0,
    };

    let chosen = (0..rewriter.rng.usize(1..=3)).map(|_| topics[rewriter.rng.usize(..topics.len())]).collect_vec();
    for &topic in chosen.iter().filter(|&&topic| topic != Topic::Jumps) {
        rewriter.rewrite(topic);
    }
    // These come last, since a later pattern could part the two ends of a jump, or draw into a black box.
    for _ in chosen.iter().filter(|&&topic| topic == Topic::Jumps) {
        rewriter.jump();
    }
    if chosen.contains(&Topic::BlackBoxes) && rewriter.rng.usize(..4) > 0 {
        rewriter.close_a_pool();
    }

    let names = pair.pools.into_iter().map(|(name, _)| name);
    let mut pools = names.zip(rewriter.processes.iter().map(|terms| print(terms))).collect_vec();
    if !rewriter.world.is_empty() {
        pools.push(("World".to_owned(), format!("border({})", rewriter.world.join(" "))));
    }
    Pair { choreography: print(&rewriter.choreography), pools }
}

/// The same pair, in which most sends next to a read have become one plain task that does both, and some
/// questions and their answers one two-way task.
pub fn with_merged_tasks(mut pair: Pair, seed: u64) -> Pair {
    let mut rng = Rng::with_seed(seed);
    for text in pair.pools.iter_mut().map(|(_, process)| process).chain([&mut pair.choreography]) {
        *text = print(&merged(parse(text), &mut rng));
    }
    pair
}

/// What follows an event-based gateway stays a receive task.
fn merged(terms: Vec<Term>, rng: &mut Rng) -> Vec<Term> {
    let mut done: Vec<Term> = Vec::new();
    let mut is_racing = false;
    for mut term in terms {
        let races = matches!(head(&term), "race" | "listen");
        for part in &mut term.parts {
            let rest = part.split_off(usize::from(races).min(part.len()));
            part.extend(merged(rest, rng));
        }

        let both = done.last().and_then(|last| in_one(&last.word, &term.word));
        if let Some(word) = both.filter(|_| !is_racing && rng.usize(..4) > 0) {
            term.word = word;
            done.pop();
        }
        is_racing = done.last().is_some_and(|last| head(last) == "listen");
        done.push(term);
    }
    done
}

fn in_one(first: &str, second: &str) -> Option<String> {
    if matches!([&first[..1], &second[..1]], ["!", "?"] | ["?", "!"]) {
        return Some(format!("task+{first}+{second}"));
    }
    let (asker, asked, _) = first.split(['>', ':', '/']).collect_tuple()?;
    let answer = second.strip_prefix(&format!("{asked}>{asker}:"))?;
    Some(format!("{first}/{answer}"))
}

struct Rewriter {
    rng: Rng,
    choreography: Vec<Term>,
    processes: Vec<Vec<Term>>,
    /// What the black box sends and reads.
    world: Vec<String>,
    names: usize,
}

/// A point in a sequence: the terms and parts that lead to the sequence, and an index in it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Position {
    path: Vec<(usize, usize)>,
    index: usize,
}

impl Position {
    fn sequence<'a>(&self, terms: &'a mut Vec<Term>) -> &'a mut Vec<Term> {
        self.path.iter().fold(terms, |terms, &(term, part)| &mut terms[term].parts[part])
    }
}

fn head(term: &Term) -> &str {
    term.word.split(['@', '=']).next().unwrap()
}

/// Where something may be put, inside those blocks that `enters` lets in.
fn positions(terms: &[Term], block: &str, part: usize, enters: fn(&str) -> bool) -> Vec<Position> {
    let first = terms.first().map_or("", head);
    let is_one_activity = block == "on" && (part == 0 || first == "compensate");
    let must_stay_first = matches!(block, "on" | "when" | "start" | "bare" | "race" | "listen")
        || matches!(first, "if" | "else" | "start" | "bare");
    let is_free = |index: usize| {
        let is_tied = index > 0
            && (head(&terms[index - 1]) == "listen" || terms.get(index).is_some_and(|term| head(term) == "fork"));
        !is_one_activity && !is_tied && (index > 0 || !must_stay_first)
    };
    let mut found = (0..=terms.len())
        .filter(|&index| is_free(index))
        .map(|index| Position { path: Vec::new(), index })
        .collect_vec();

    for (index, term) in terms.iter().enumerate().filter(|(_, term)| head(term) != "border" && enters(head(term))) {
        for (part, inner) in term.parts.iter().enumerate() {
            for mut position in positions(inner, head(term), part, enters) {
                position.path.insert(0, (index, part));
                found.push(position);
            }
        }
    }
    found
}

/// Whether it means the same inside a new block.
fn can_move(term: &Term) -> bool {
    let is_bound =
        |term: &&Term| term.word.contains('=') || term.word.starts_with("compensate:") || term.word == "cancel";
    !matches!(head(term), "listen" | "fork") && !term.all().iter().any(is_bound)
}

impl Rewriter {
    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn rewrite(&mut self, topic: Topic) {
        if let Some(pattern) = self.rng.choice(topic.choreography_patterns()).filter(|_| self.rng.usize(..3) == 0) {
            replace_a_stretch(&mut self.choreography, pattern, &mut self.rng);
        }

        let pool = self.rng.usize(..self.processes.len());
        let pattern = self.rng.choice(topic.patterns()).unwrap();
        let pattern = self.filled(pattern, pool);
        let process = &mut self.processes[pool];
        if !pattern.starts_with("start") && !pattern.starts_with("bare") {
            replace_a_stretch(process, &pattern, &mut self.rng);
        } else if !matches!(process.first().map(head), Some("start" | "bare")) {
            *process = parse(&pattern.replace('$', &print(process)));
        }

        if pattern.contains("?*s") && self.rng.usize(..4) > 0 {
            self.tell_another_pool(pool, "!*s");
        }
    }

    /// With a new name for each placeholder but `$`, and with each new message's other end in its pool.
    fn filled(&mut self, pattern: &str, pool: usize) -> String {
        let mut text = pattern.replace('%', "!&").replace("ID", &self.fresh("id"));
        while let Some(at) = text.find(['&', '^']) {
            let is_worlds = text[at..].starts_with('&');
            let name = self.fresh(if is_worlds { "w" } else { "k" });
            let other_end = format!("{}{name}", if text[..at].ends_with('!') { '?' } else { '!' });
            text.replace_range(at..=at, &name);

            if is_worlds {
                self.world.push(other_end);
            } else {
                self.tell_another_pool(pool, &other_end);
            }
        }
        text
    }

    /// Now and then twice, to tell "once" from "for each".
    fn tell_another_pool(&mut self, pool: usize, word: &str) {
        let other = (pool + self.rng.usize(1..self.processes.len())) % self.processes.len();
        let pattern = if self.rng.usize(..3) == 0 { format!("{word} $ {word}") } else { format!("{word} $") };
        replace_a_stretch(&mut self.processes[other], &pattern, &mut self.rng);
    }

    /// Mostly forwards, since a jump back beside another flow makes tokens without end.
    fn jump(&mut self) {
        let id = self.fresh("to");
        let diagram = self.rng.usize(..=self.processes.len());
        let terms = self.processes.get_mut(diagram).unwrap_or(&mut self.choreography);
        let free = positions(terms, "", 0, |block| matches!(block, "xor" | "race" | "par" | "or" | "loop" | "listen"));
        let order = |position: &Position| {
            position.path.iter().flat_map(|&(term, part)| [term, part + 1]).chain([position.index]).collect_vec()
        };
        let mut ends = [(); 2].map(|()| self.rng.choice(&free).unwrap());
        ends.sort_by_key(|position| order(position));

        let target = self.rng.choice(["xor=ID", "xor=ID", "par=ID", "or=ID", "or=ID", "task=ID"]).unwrap();
        let source = self
            .rng
            .choice(["xor(goto:ID, )", "xor(link:ID, )", "or(goto:ID, )", "par(goto:ID, )", "task also:ID"])
            .unwrap();
        let words = if self.rng.usize(..5) == 0 { [target, source] } else { [source, target] };
        for (position, word) in ends.into_iter().zip(words).rev() {
            position.sequence(terms).splice(position.index..position.index, parse(&word.replace("ID", &id)));
        }
    }

    fn close_a_pool(&mut self) {
        let pool = self.rng.usize(..self.processes.len());
        self.processes[pool] = parse(&format!("border({})", print(&self.processes[pool])));
    }
}

fn replace_a_stretch(terms: &mut Vec<Term>, pattern: &str, rng: &mut Rng) {
    let free = positions(terms, "", 0, |_| true);
    let position = rng.choice(&free).unwrap();
    let sequence = position.sequence(terms);

    let movable = sequence[position.index..].iter().take_while(|term| can_move(term)).count();
    let mut end = position.index + rng.usize(movable.min(1)..=movable);
    if end > position.index && sequence.get(end).is_some_and(|term| head(term) == "fork") {
        end -= 1;
    }
    let replacement = parse(&pattern.replace('$', &print(&sequence[position.index..end])));
    sequence.splice(position.index..end, replacement);
}
