//! The little that is read from a condition: whether it is a constant, or one simple test of one variable.

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    Constant(bool),
    /// A comparison with a literal, and whether it must come out true. `x >= 3` is `x` with `<3`, and false.
    Test {
        variable: String,
        comparison: String,
        outcome: bool,
    },
    /// Anything else, on one line.
    Other(String),
}

/// Each way to write a comparison, with its normal form and whether that has the same outcome. Longer ones come first.
const OPERATORS: [(&str, &str, bool); 15] = [
    ("===", "=", true),
    ("!==", "=", false),
    ("==", "=", true),
    ("!=", "=", false),
    (">=", "<", false),
    ("<=", ">", false),
    ("=", "=", true),
    ("<", "<", true),
    (">", ">", true),
    (" eq ", "=", true),
    (" ne ", "=", false),
    (" ge ", "<", false),
    (" le ", ">", false),
    (" lt ", "<", true),
    (" gt ", ">", true),
];

impl Condition {
    /// In a drawing, a bare word such as `true` or `yes` is the label of a branch. `is_code` says that it is none.
    pub fn parse(written: &str, is_code: bool) -> Option<Self> {
        let text = crate::base::names::tidy(written);
        let braced = || text.strip_prefix(['$', '#'])?.strip_prefix('{')?.strip_suffix('}');
        let returned = || text.strip_prefix("return ").map(|code| code.trim_end_matches(';'));
        let code = text.strip_prefix('=').or_else(braced).or_else(returned).or(is_code.then_some(&text));
        let read = code.map_or_else(|| comparison(&text), expression);
        read.or_else(|| (!text.is_empty()).then_some(Self::Other(text)))
    }

    pub fn negated(&self) -> Option<Self> {
        match self.clone() {
            Self::Constant(value) => Some(Self::Constant(!value)),
            Self::Test { variable, comparison, outcome } => {
                Some(Self::Test { variable, comparison, outcome: !outcome })
            }
            Self::Other(_) => None,
        }
    }
}

fn expression(code: &str) -> Option<Condition> {
    let (mut code, mut is_negated) = (code.trim(), false);
    loop {
        let negation = code.strip_prefix('!').or(code.strip_prefix("not").filter(|rest| rest.starts_with([' ', '('])));
        // `!a == b` negates only `a`.
        if let Some(rest) = negation.map(str::trim).filter(|rest| is_variable(rest) || bracketed(rest).is_some()) {
            (code, is_negated) = (rest, !is_negated);
        } else if let Some(inner) = bracketed(code) {
            code = inner.trim();
        } else {
            break;
        }
    }

    let read = match code {
        "true" | "True" => Condition::Constant(true),
        "false" | "False" => Condition::Constant(false),
        _ if is_variable(code) => test(code, "=true".to_owned(), true),
        _ => comparison(code)?,
    };
    if is_negated { read.negated() } else { Some(read) }
}

fn bracketed(code: &str) -> Option<&str> {
    code.strip_prefix('(')?.strip_suffix(')')
}

fn comparison(code: &str) -> Option<Condition> {
    OPERATORS.iter().find_map(|&(written, normal, outcome)| {
        let (variable, value) = code.split_once(written).map(|(left, right)| (left.trim(), right.trim()))?;
        let value = literal(value).filter(|_| is_variable(variable))?;
        Some(match (normal, value.as_str()) {
            ("=", "false") => test(variable, "=true".to_owned(), !outcome),
            _ => test(variable, format!("{normal}{value}"), outcome),
        })
    })
}

fn test(variable: &str, comparison: String, outcome: bool) -> Condition {
    Condition::Test { variable: variable.to_owned(), comparison, outcome }
}

fn is_variable(code: &str) -> bool {
    code.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && code.chars().all(|letter| letter.is_alphanumeric() || matches!(letter, '_' | '.'))
}

/// A string comes back in double quotes, however it was written.
fn literal(code: &str) -> Option<String> {
    let string = code.strip_prefix(['"', '\'']).and_then(|rest| rest.strip_suffix(['"', '\'']));
    match string {
        Some(text) => (!text.contains(['"', '\''])).then(|| format!("\"{text}\"")),
        None => (matches!(code, "true" | "false" | "null") || code.parse::<f64>().is_ok()).then(|| code.to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Condition {
        Condition::parse(text, false).unwrap()
    }

    #[test]
    fn a_test_and_its_negation_are_known_in_each_language() {
        for (test, negation) in [
            ("=approved", "= not(approved)"),
            ("${approved == true}", "${!approved}"),
            ("#{approved}", "=approved = false"),
            ("${kind == 'gold'}", "=kind != \"gold\""),
            ("=order.total > 100", "${order.total le 100}"),
        ] {
            assert_eq!(parse(test).negated(), Some(parse(negation)), "{test}");
        }
    }

    #[test]
    fn only_code_is_a_constant() {
        assert_eq!(
            ["=false", "${ false }", "return false;", "=not(true)"].map(parse),
            [const { Condition::Constant(false) }; 4]
        );
        assert_eq!(parse("false"), Condition::Other("false".to_owned()));
    }

    #[test]
    fn anything_more_involved_is_only_text() {
        for text in ["=a and b", "${(a) || (b)}", "${!a == 'x'}", "=a = \"x\" or a = \"y\"", "${random()}", "${", "=("]
        {
            assert_eq!(parse(text), Condition::Other(text.to_owned()));
        }
    }
}
