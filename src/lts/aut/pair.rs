//! Two files as systems over one label table, with each label read as its dialect's own tool reads it.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::read::AutFile;
use crate::lts::spelling::{Dialect, with_letters_restored};
use crate::lts::{Label, LabelTable, Labels, Lts, TAU};

/// How the labels of one file are read.
struct LabelReading {
    silent: &'static [&'static str],
    /// mCRL2 reads `pay now` without quotes as `paynow`.
    drops_spaces: bool,
    /// mCRL2 reads `b|a` as `a|b`.
    sorts_actions: bool,
    /// The file is in ASCII as we write it for CADP, and the other one is not.
    restores_letters: bool,
}

/// Also says whether `i` had to be guessed to be silent.
pub fn pair(files: [AutFile; 2], dialect: Option<Dialect>) -> ([Lts; 2], bool) {
    // A file that has both shows that `i` is an ordinary label here.
    let guesses_i = dialect.is_none()
        && !files.iter().any(|file| file.has("tau") && file.has("i"))
        && files.iter().any(|file| file.has("i"));

    let mut table: LabelTable = index_vec!["tau".to_owned()];
    let mut known: FxHashMap<String, Label> = FxHashMap::default();
    let mut numbers = files.each_ref().map(|_| IndexVec::<Label, Label>::new());
    for (file, numbers) in files.iter().zip(&mut numbers) {
        let reading = LabelReading::of(file, &files, dialect, guesses_i);
        for (label, &is_quoted) in file.labels.iter().zip(&file.is_quoted) {
            numbers.push(match reading.visible(label, is_quoted) {
                Some(name) => *known.entry(name).or_insert_with_key(|name| table.push(name.clone())),
                None => TAU,
            });
        }
    }

    let table: Labels = table.into();
    let [left, right] = files;
    ([renumbered(left, &numbers[0], &table), renumbered(right, &numbers[1], &table)], guesses_i)
}

fn renumbered(mut file: AutFile, numbers: &IndexVec<Label, Label>, table: &Labels) -> Lts {
    file.transitions.iter_mut().for_each(|(_, edge)| edge.label = numbers[edge.label]);
    Lts::from_transitions(table.clone(), file.states, file.transitions)
}

impl LabelReading {
    fn of(file: &AutFile, both: &[AutFile; 2], dialect: Option<Dialect>, guesses_i: bool) -> Self {
        let restores_letters = both.iter().any(has_letters) && !has_letters(file) && !file.has("tau");
        let (silent, drops_spaces, sorts_actions): (&[&str], _, _) = match dialect {
            Some(Dialect::Mcrl2) => (&["tau"], true, true),
            Some(Dialect::Cadp) => (&["i"], false, false),
            None if guesses_i => (&["tau", "i"], file.has("tau"), both.iter().any(|file| file.has("tau"))),
            None => (&["tau"], both.iter().any(|file| file.has("tau")), true),
        };
        Self { silent, drops_spaces, sorts_actions, restores_letters }
    }

    /// The label's name, unless it is silent.
    fn visible(&self, label: &str, is_quoted: bool) -> Option<String> {
        let mut name = if self.restores_letters { with_letters_restored(label) } else { label.to_owned() };
        if self.drops_spaces && !is_quoted {
            name.retain(|letter| !letter.is_ascii_whitespace());
        }
        if self.sorts_actions {
            name = sorted_actions(&name).unwrap_or(name);
        }
        (!self.silent.contains(&name.as_str())).then_some(name)
    }
}

fn has_letters(file: &AutFile) -> bool {
    file.labels.iter().any(|label| !label.is_ascii())
}

/// The parts between the bars that stand outside brackets, in order. None if mCRL2 would refuse the label.
fn sorted_actions(label: &str) -> Option<String> {
    let (mut actions, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for (index, letter) in label.char_indices() {
        match letter {
            '(' => depth += 1,
            ')' => depth = depth.checked_sub(1)?,
            '|' if depth == 0 => {
                actions.push(&label[start..index]);
                start = index + 1;
            }
            _ => {}
        }
    }

    actions.push(Some(&label[start..]).filter(|last| !last.is_empty())?);
    actions.retain(|action| !action.is_empty());
    actions.sort_unstable();
    Some(actions.join("|"))
}
