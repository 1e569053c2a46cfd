//! A TOML text as a list of lines, which gives the same text back. A value that spans several lines counts as one.
//!
//! The text must be valid TOML. Its tokens are then enough to tell keys, values and comments apart.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use toml_parser::Source;
use toml_parser::lexer::{Token, TokenKind};

pub const LIST_INDENT: &str = "  ";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum LineKind {
    #[default]
    Blank,
    Comment,
    Heading,
    /// `key = value`.
    Pair,
    /// The lines of a list that has been [unfolded](Line::unfolded).
    ListStart,
    Item,
    ListEnd,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TomlLine {
    pub kind: LineKind,
    /// The keys that lead to it from the top of the file. An item of a list is its own last key.
    pub path: Vec<String>,
    /// How many of those keys the heading above it gives.
    pub heading_keys: usize,
    /// The text before `comment`.
    pub code: String,
    /// The comment at the end, with the spaces before it.
    pub comment: String,
}

impl Display for TomlLine {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.code, self.comment)
    }
}

impl TomlLine {
    /// A line with nothing but `comment`, which includes its `#`.
    pub fn comment(comment: String) -> Self {
        Self { kind: LineKind::Comment, comment, ..Self::default() }
    }

    pub fn is_comment(&self) -> bool {
        self.kind == LineKind::Comment
    }

    /// Whether a comment directly above is about this line.
    pub fn takes_comments(&self) -> bool {
        !matches!(self.kind, LineKind::Blank | LineKind::Comment | LineKind::ListEnd)
    }

    /// The comments inside a value that spans several lines.
    pub fn inner_comments(&self) -> impl Iterator<Item = &str> {
        let comments = Source::new(&self.code).lex().filter(|token| token.kind() == TokenKind::Comment);
        comments.map(|token| &self.code[range(&token)])
    }

    /// A pair whose value is a list or an inline table, with a line for each member. A table's members get dotted keys.
    /// Members that shared a line each get that line's comments.
    pub fn unfolded(&self) -> Option<Vec<TomlLine>> {
        let tokens = Source::new(&self.code).lex().into_vec();
        let opening = tokens.iter().position(|token| depth_change(token) > 0)?;
        let is_list = tokens[opening].kind() == TokenKind::LeftSquareBracket;
        let head = &self.code[..tokens[opening].span().end()];

        let mut rows = rows(&self.code, &tokens[opening + 1..]);
        rows.last_mut()?.comment = &self.comment;
        let last = rows.len() - 1;

        let mut lines = Vec::new();
        for (number, row) in rows.iter().enumerate() {
            let own_comment = if row.members.is_empty() { row.comment } else { "" };
            if is_list && number == 0 {
                lines.push(TomlLine { kind: LineKind::ListStart, ..self.with_text(head, own_comment) });
            }
            if !row.members.is_empty() {
                let above = lines[lines.iter().rposition(|line| !line.is_comment()).map_or(0, |at| at + 1)..].to_vec();
                for (index, member) in row.members.iter().enumerate() {
                    lines.extend(above.iter().filter(|_| index > 0).cloned());
                    let indent = if number == 0 { LIST_INDENT } else { row.indent };
                    lines.push(self.member(is_list, head, indent, member, row.comment));
                }
            } else if number != 0 && number != last {
                lines.push(without_code(row.comment));
            } else if !is_list && !row.comment.trim().is_empty() {
                // The braces are gone, so blank lines keep their comment from the entries around it.
                lines.extend([TomlLine::default(), without_code(row.comment.trim_start()), TomlLine::default()]);
            }
            if is_list && number == last {
                lines.push(TomlLine {
                    kind: LineKind::ListEnd,
                    ..self.with_text("]", if last > 0 { own_comment } else { "" })
                });
            }
        }
        Some(lines)
    }

    fn with_text(&self, code: &str, comment: &str) -> Self {
        Self { code: code.to_owned(), comment: comment.to_owned(), path: self.path.clone(), ..*self }
    }

    /// `head` is this pair's text up to its opening bracket.
    fn member(&self, is_list: bool, head: &str, indent: &str, member: &str, comment: &str) -> Self {
        let own_key = head.rsplit_once('=').map_or(head, |(key, _)| key.trim_end());
        let code = if is_list { format!("{indent}{member},") } else { format!("{own_key}.{member}") };
        let mut line = self.with_text(&code, comment);
        line.kind = if is_list { LineKind::Item } else { LineKind::Pair };
        line.path.extend(keys(member));
        line
    }
}

pub fn parse(text: &str) -> Vec<TomlLine> {
    let (mut lines, mut heading) = (Vec::new(), Vec::new());
    let (mut start, mut code_end, mut depth) = (0, 0, 0);
    for token in &Source::new(text).lex().into_vec() {
        depth += depth_change(token);
        if depth > 0 || !matches!(token.kind(), TokenKind::Newline | TokenKind::Eof) {
            code_end = if is_trivia(token) { code_end } else { token.span().end() };
            continue;
        }
        let (code, comment) = (&text[start..code_end], &text[code_end..token.span().start()]);
        if token.kind() == TokenKind::Newline || start < text.len() {
            lines.push(line(code, comment, &mut heading));
        }
        (start, code_end) = (token.span().end(), token.span().end());
    }
    lines
}

/// `heading` is the path of the last heading, and is kept up to date.
fn line(code: &str, comment: &str, heading: &mut Vec<String>) -> TomlLine {
    if code.is_empty() {
        return without_code(comment);
    }
    let (kind, path) = if code.trim_start().starts_with('[') {
        *heading = keys(code);
        (LineKind::Heading, heading.clone())
    } else {
        (LineKind::Pair, [heading.clone(), keys(code)].concat())
    };
    TomlLine { kind, path, heading_keys: heading.len(), code: code.to_owned(), comment: comment.to_owned() }
}

fn without_code(text: &str) -> TomlLine {
    let kind = if text.trim().is_empty() { LineKind::Blank } else { LineKind::Comment };
    TomlLine { kind, comment: text.to_owned(), ..TomlLine::default() }
}

/// The keys of a heading, or those before a pair's `=`.
fn keys(code: &str) -> Vec<String> {
    let source = Source::new(code);
    let before_value = source.lex().take_while(|token| token.kind() != TokenKind::Equals);
    let names = before_value.filter(|token| token.kind() == TokenKind::Atom || token.kind().encoding().is_some());
    let decoded = names.filter_map(|token| source.get(token)).map(|raw| {
        let mut key = String::new();
        if raw.as_str().starts_with(['"', '\'']) {
            let _kind = raw.decode_scalar(&mut key, &mut ());
        } else {
            key.push_str(raw.as_str());
        }
        key
    });
    decoded.collect()
}

/// One line of the text between the brackets of a list or an inline table.
#[derive(Default)]
struct Row<'a> {
    indent: &'a str,
    members: Vec<&'a str>,
    /// With the spaces before it.
    comment: &'a str,
}

/// `tokens` begin after the opening bracket.
fn rows<'a>(code: &'a str, tokens: &[Token]) -> Vec<Row<'a>> {
    let (mut rows, mut row, mut depth) = (Vec::new(), Row::default(), 0);
    let mut member: Option<Range<usize>> = None;
    for token in tokens {
        let Range { start, end } = range(token);
        let is_inside = depth > 0;
        depth += depth_change(token);
        match token.kind() {
            _ if depth < 0 => break,
            _ if is_inside => member = member.map(|member| member.start..end),
            TokenKind::Whitespace if code[..start].ends_with('\n') => row.indent = &code[start..end],
            TokenKind::Whitespace => {}
            TokenKind::Comment => row.comment = &code[code[..start].trim_end_matches([' ', '\t']).len()..end],
            TokenKind::Comma => row.members.extend(member.take().map(|member| &code[member])),
            TokenKind::Newline => {
                row.members.extend(member.take().map(|member| &code[member]));
                rows.push(std::mem::take(&mut row));
            }
            _ => member = Some(member.map_or(start, |member| member.start)..end),
        }
    }
    row.members.extend(member.map(|member| &code[member]));
    rows.push(row);
    rows
}

fn range(token: &Token) -> Range<usize> {
    token.span().start()..token.span().end()
}

fn is_trivia(token: &Token) -> bool {
    matches!(token.kind(), TokenKind::Whitespace | TokenKind::Comment | TokenKind::Newline)
}

fn depth_change(token: &Token) -> i32 {
    match token.kind() {
        TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => 1,
        TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => -1,
        _ => 0,
    }
}
