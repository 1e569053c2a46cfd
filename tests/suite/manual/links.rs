//! Every link within the project leads somewhere, and the README leads to every page.

use std::path::Path;

use itertools::Itertools;

use super::page::{self, prose};
use crate::support::*;

fn links(page: &Path) -> Vec<String> {
    let text = prose(&read(page)).join("\n");
    let targets = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
    targets.filter(|target| !target.contains("://")).map(str::to_owned).collect()
}

/// As code hosts make them from the headings.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
    };
    prose(&read(page)).filter(|line| line.starts_with('#')).map(anchor).collect()
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').map_or((link, None), |(file, anchor)| (file, Some(anchor)));
    let target = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
    target.exists() && anchor.is_none_or(|anchor| anchors(&target).iter().any(|known| known == anchor))
}

#[test]
fn every_link_leads_somewhere() {
    let broken = |page: &Path| {
        let broken = links(page).into_iter().filter(|link| !leads_somewhere(page, link));
        broken.map(|link| format!("{}: {link}", page.display())).collect_vec()
    };
    let broken = page::all().iter().flat_map(|page| broken(page)).collect_vec();
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_leads_to_every_page() {
    let links = links(Path::new("README.md"));
    for page in &page::all()[1..] {
        assert!(links.iter().any(|link| Path::new(link) == page), "the README has no link to {}", page.display());
    }
}
