//! A diagram, cut out of the page that `--report` writes.

/// It marks at most one finding, by its place in the list. Nothing in it can be selected, so it has no numbers and no run.
pub fn cut_out(report: &str, caption: &str, finding: Option<usize>) -> String {
    let is_wanted = |pane: &&str| pane.split("</figcaption>").next().unwrap().contains(&format!("<b>{caption}</b>"));
    let pane = report.split("<figure").skip(1).find(is_wanted).unwrap_or_else(|| panic!("no picture of {caption}"));
    let svg = &pane[pane.find("<svg").unwrap()..pane.find("</svg>").unwrap()];

    let is_unwanted = |tag: &str| {
        let is_shown =
            finding.is_some_and(|finding| tag.contains(&format!("class=\"marks\" data-finding=\"{finding}\"")));
        tag.contains("data-step=") || (tag.contains("data-finding=") && !is_shown)
    };
    format!("{}</svg>\n", without_hooks(&without_groups(svg, is_unwanted)))
}

/// Leaves out the `data-` attributes, which are for the page's script.
fn without_hooks(svg: &str) -> String {
    let mut pieces = svg.split(" data-");
    let first = pieces.next();
    first.into_iter().chain(pieces.filter_map(|piece| piece.splitn(3, '"').nth(2))).collect()
}

/// Leaves out each `<g>` whose start tag is unwanted, with all that it holds.
fn without_groups(svg: &str, is_unwanted: impl Fn(&str) -> bool) -> String {
    let (mut kept, mut depth_left_out) = (String::new(), 0);
    for piece in svg.split_inclusive('>') {
        let tag = piece.rfind('<').map_or("", |start| &piece[start..]);
        let opens = tag.starts_with("<g ") || tag == "<g>";
        if depth_left_out == 0 && !(opens && is_unwanted(tag)) {
            kept.push_str(piece);
        } else if opens && !tag.ends_with("/>") {
            depth_left_out += 1;
        } else if tag == "</g>" {
            depth_left_out -= 1;
        }
    }
    kept
}
