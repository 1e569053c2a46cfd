//! The entities that a file declares for itself. Only those that stand for literal text are expanded.

use quick_xml::escape::{resolve_predefined_entity, unescape};
use rustc_hash::FxHashMap;

use crate::base::error::Diagnostic;

/// The most text that a file's own entities may expand to, in all.
const MAX_EXPANDED_BYTES: usize = 1 << 20;
const REMEDY: &str = "write the text itself in place of the entity";

#[derive(Default)]
pub struct Entities {
    /// As written. None for one that is external, or holds markup or other entities.
    values: FxHashMap<String, Option<String>>,
    expanded_bytes: usize,
}

impl Entities {
    /// Reads the declarations of a `DOCTYPE`. As XML has it, the first one of a name binds.
    pub fn declare(&mut self, doctype: &str) {
        let mut rest = doctype;
        while let Some(start) = rest.find(['<', '"', '\'']) {
            rest = &rest[start..];
            if let Some((name, value)) = rest.strip_prefix("<!ENTITY").and_then(declaration) {
                self.values.entry(name.to_owned()).or_insert(value.map(str::to_owned));
            }
            rest = past_opening(rest);
        }
    }

    pub fn as_written(&self, name: &str) -> Option<&str> {
        resolve_predefined_entity(name).or_else(|| self.values.get(name)?.as_deref())
    }

    /// The text that an entity stands for, which counts towards the limit.
    pub fn expand(&mut self, name: &str) -> Result<String, Diagnostic> {
        if let Some(text) = resolve_predefined_entity(name) {
            return Ok(text.to_owned());
        }
        let Some(text) = self.as_written(name).and_then(|written| unescape(written).ok()).map(String::from) else {
            let cause = "is undefined, external, or made of other entities; none such is loaded";
            return Err(Diagnostic::new(format!("the entity &{name}; {cause}")).remedy(REMEDY));
        };

        self.expanded_bytes += text.len();
        if self.expanded_bytes > MAX_EXPANDED_BYTES {
            let limit = MAX_EXPANDED_BYTES >> 20;
            return Err(
                Diagnostic::new(format!("entities expand to more than the limit of {limit} MiB")).remedy(REMEDY)
            );
        }
        Ok(text)
    }
}

/// The name after `<!ENTITY`, and its value if that is literal text.
fn declaration(text: &str) -> Option<(&str, Option<&str>)> {
    let text = text.trim_start();
    let (name, rest) = text.split_at(text.find(|letter: char| letter.is_whitespace() || letter == '<')?);
    let value = quoted(rest.trim_start()).filter(|value| unescape(value).is_ok() && !value.contains('<'));
    Some((name, value))
}

fn quoted(text: &str) -> Option<&str> {
    let quote = text.chars().next().filter(|letter| matches!(letter, '"' | '\''))?;
    text[1..].split_once(quote).map(|(value, _)| value)
}

/// Skips a whole comment, instruction or literal, since nothing is declared inside one. Else it skips the `<`.
fn past_opening(text: &str) -> &str {
    let brackets = [("<!--", "-->"), ("<?", "?>"), ("\"", "\""), ("'", "'")];
    let inside = brackets.iter().find_map(|(opening, closing)| Some((text.strip_prefix(opening)?, closing)));
    match inside {
        Some((inside, closing)) => inside.split_once(closing).map_or("", |(_, rest)| rest),
        None => &text[1..],
    }
}
