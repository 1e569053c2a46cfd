//! One thing to verify: its files, and the name under which its results are stored.

use std::path::{Component, Path, PathBuf};

use itertools::Itertools;

use super::lists;
use crate::base::error::{Diagnostic, Result};

#[derive(Clone, Debug)]
pub struct FilePair {
    /// A relative path with `/`, which stays inside the folder of results.
    pub name: String,
    pub choreography: PathBuf,
    /// One file, several, or a folder. Never empty.
    pub collaboration: Vec<PathBuf>,
    pub map: Option<PathBuf>,
}

impl FilePair {
    /// The first file of the collaboration gives the name, and has the map file beside it.
    pub fn new(choreography: PathBuf, collaboration: Vec<PathBuf>) -> Self {
        let collaboration = if collaboration.is_empty() { vec![choreography.clone()] } else { collaboration };
        let map = crate::cli::input::map_beside(&collaboration[0]);
        Self { name: name_of(&collaboration[0]), choreography, collaboration, map }
    }

    /// From `CHOREOGRAPHY:COLLABORATION[:...]`, or one file that holds both.
    pub fn listed(text: &str) -> Result<Self> {
        match lists::paths(text).split_first() {
            Some((choreography, collaboration)) => Ok(Self::new(choreography.clone(), collaboration.to_vec())),
            None => Err(Diagnostic::new(format!("the pair \"{text}\" names no file"))
                .remedy("write it as CHOREOGRAPHY:COLLABORATION")
                .into()),
        }
    }

    /// Its files and folders of diagrams.
    pub fn models(&self) -> impl Iterator<Item = &PathBuf> {
        std::iter::once(&self.choreography).chain(&self.collaboration)
    }

    /// Each pair once, in the order of their names, and no two with the same name.
    pub fn distinct(pairs: Vec<Self>) -> Result<Vec<Self>> {
        let mut pairs = pairs.into_iter().unique_by(Self::spelling).collect_vec();
        Self::tell_apart(&mut pairs, |pair| vec![&pair.choreography]);
        Self::tell_apart(&mut pairs, |pair| pair.collaboration[1..].iter().collect());
        pairs.sort_by(|one, other| one.name.cmp(&other.name));

        match pairs.iter().tuple_windows().find(|(one, other)| one.name == other.name) {
            Some((one, other)) => {
                let [first, second] = [one, other].map(|pair| pair.models().map(|path| path.display()).join(":"));
                let text = format!("the pairs {first} and {second} would both be named {}", one.name);
                Err(Diagnostic::new(text).remedy("rename one of the files").into())
            }
            None => Ok(pairs),
        }
    }

    /// Pairs that share a name are named after `further` files as well.
    fn tell_apart(pairs: &mut [Self], further: fn(&Self) -> Vec<&PathBuf>) {
        let uses = pairs.iter().map(|pair| pair.name.clone()).counts();
        for pair in pairs.iter_mut().filter(|pair| uses[&pair.name] > 1) {
            let suffix = further(pair).into_iter().map(|path| format!("+{}", name_of(path).replace('/', "_"))).join("");
            pair.name += &suffix;
        }
    }

    /// The same for `./a//b` and `a/b`.
    fn spelling(&self) -> Vec<PathBuf> {
        self.models().map(|path| path.components().filter(|part| *part != Component::CurDir).collect()).collect()
    }
}

/// The path without `.bpmn` and without a root, with `up` for `..`.
pub fn name_of(path: &Path) -> String {
    let parts = path.components().filter_map(|part| match part {
        Component::Normal(name) => Some(name.to_string_lossy()),
        Component::ParentDir => Some("up".into()),
        _ => None,
    });
    let name = parts.collect_vec().join("/");

    // A file named `...bpmn` must not become a step out of the folder.
    let is_proper = |stem: &&str| !matches!(stem.rsplit('/').next(), Some("" | "." | ".."));
    let stem = name.rsplit_once('.').filter(|(_, extension)| extension.eq_ignore_ascii_case("bpmn"));
    let name = stem.map(|(stem, _)| stem).filter(is_proper).unwrap_or(&name);
    if name.is_empty() { "collaboration".to_owned() } else { name.to_owned() }
}
