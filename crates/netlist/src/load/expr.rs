//! The expressions that stand in braces in a module's strings.

use super::datum::{Datum, ZERO, too_long};
use super::scope::Scope;
use crate::limits;
use crate::model::error::{Error, Result};
use crate::model::suggest::unknown_word;

/// The value of a string with `{…}` in it: that of the expression if it is nothing but one.
pub(super) fn interpolate(template: &str, scope: &Scope) -> Result<Datum> {
    let mut parser = Parser {
        rest: template,
        scope,
        depth: 0,
        live: true,
    };
    let mut text = String::new();
    while let Some(at) = parser.rest.find(['{', '}']) {
        let whole = at == 0 && parser.rest.len() == template.len();
        let (before, from) = parser.rest.split_at(at);
        text.push_str(before);
        if from.starts_with("{{") || from.starts_with("}}") {
            text.push_str(&from[..1]);
            parser.rest = &from[2..];
            continue;
        }
        parser.rest = from;
        parser.expect("{")?;
        let value = parser.choice()?;
        parser.expect("}")?;
        if whole && parser.rest.is_empty() {
            return Ok(value);
        }
        text.push_str(&value.to_string());
        if text.len() > limits::LENGTH {
            return Err(too_long());
        }
    }
    text.push_str(parser.rest);
    scope.spend(text.len() / 32)?;
    Ok(Datum::Text(text.into()))
}

/// Binary operators, from the loosest binding to the tightest.
const LEVELS: [&[&str]; 5] = [
    &["||"],
    &["&&"],
    &["==", "!=", "<=", ">=", "<", ">", "in"],
    &["+", "-"],
    &["*", "/", "%"],
];

const FUNCTIONS: &[&str] = &[
    "len", "range", "floor", "abs", "min", "max", "number", "pad",
];

/// Evaluates as it parses. Where `live` is off, as after a false `&&`, it only parses.
struct Parser<'a> {
    rest: &'a str,
    scope: &'a Scope,
    depth: usize,
    live: bool,
}

fn in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl<'a> Parser<'a> {
    fn take(&mut self, sign: &str) -> bool {
        match self.rest.trim_start().strip_prefix(sign) {
            Some(rest) if !(sign == "in" && rest.starts_with(in_word)) => self.rest = rest,
            _ => return false,
        }
        true
    }

    fn expect(&mut self, sign: &str) -> Result<()> {
        if self.take(sign) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{sign}`")))
        }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let found = match self.rest.trim_start().chars().next() {
            Some(found) => format!("`{found}`"),
            None => "the end of the text".to_owned(),
        };
        Error::new(format!(
            "expected {wanted} in an expression, but found {found}"
        ))
        .with_remedy("write {name} or {a + 1}; for a brace itself, write it twice")
    }

    fn word(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let (word, rest) = self
            .rest
            .split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn only_if(
        &mut self,
        live: bool,
        parse: impl FnOnce(&mut Self) -> Result<Datum>,
    ) -> Result<Datum> {
        if self.depth >= limits::NESTING {
            let message = format!("an expression is nested over {} deep", limits::NESTING);
            return Err(Error::new(message).with_remedy("split it into parameters"));
        }
        let was = self.live;
        (self.live, self.depth) = (was && live, self.depth + 1);
        let value = parse(self);
        (self.live, self.depth) = (was, self.depth - 1);
        value
    }

    /// Works something out, unless the result is not wanted. `operands` set the cost.
    fn compute(&self, operands: &[&Datum], work: impl FnOnce() -> Result<Datum>) -> Result<Datum> {
        if !self.live {
            return Ok(ZERO);
        }
        let value = work()?;
        let read: usize = operands.iter().map(|operand| operand.weight()).sum();
        self.scope.spend(read / 16 + value.weight() / 2)?;
        match value {
            Datum::Number(number) if !number.is_finite() => {
                Err(Error::new("the expression is not a finite number")
                    .with_remedy("look for a division by zero"))
            }
            Datum::Text(text) if text.len() > limits::LENGTH => Err(too_long()),
            value => Ok(value),
        }
    }

    fn choice(&mut self) -> Result<Datum> {
        let value = self.binary(0)?;
        if !self.take("?") {
            return Ok(value);
        }
        let holds = self.live && value.truth()?;
        let then = self.only_if(holds, Self::choice)?;
        self.expect(":")?;
        let otherwise = self.only_if(!holds, Self::choice)?;
        Ok(if holds { then } else { otherwise })
    }

    fn binary(&mut self, level: usize) -> Result<Datum> {
        let Some(signs) = LEVELS.get(level) else {
            return self.unary();
        };
        let mut left = self.binary(level + 1)?;
        while let Some(&sign) = signs.iter().find(|sign| self.take(sign)) {
            let decided = self.live && level < 2 && left.truth()? == (sign == "||");
            let right = self.only_if(!decided, |parser| parser.binary(level + 1))?;
            if !decided {
                left = self.compute(&[&left, &right], || operate(sign, &left, &right))?;
            }
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Datum> {
        if let Some(sign) = ["-", "!"].into_iter().find(|sign| self.take(sign)) {
            let value = self.only_if(true, Self::unary)?;
            return self.compute(&[], || match sign {
                "-" => Ok(Datum::Number(-value.number()?)),
                _ => Ok(Datum::Bool(!value.truth()?)),
            });
        }
        let mut value = self.atom()?;
        while self.take("[") {
            let key = self.only_if(true, Self::choice)?;
            self.expect("]")?;
            let searched = if matches!(value, Datum::List(..)) {
                &key
            } else {
                &value
            };
            value = self.compute(&[searched], || value.index(&key))?;
        }
        Ok(value)
    }

    fn until(&mut self, closer: &str) -> Result<Vec<Datum>> {
        let mut items = Vec::new();
        while !self.take(closer) {
            items.push(self.only_if(true, Self::choice)?);
            if !self.take(",") {
                self.expect(closer)?;
                break;
            }
        }
        Ok(items)
    }

    fn atom(&mut self) -> Result<Datum> {
        if self.take("(") {
            let value = self.only_if(true, Self::choice)?;
            return self.expect(")").map(|()| value);
        }
        if self.take("[") {
            let items = self.until("]")?;
            return self.compute(&[], || Datum::list(items));
        }
        if let Some(quote) = ["'", "\""].into_iter().find(|quote| self.take(quote)) {
            let text = self.word(|c| !quote.contains(c));
            return self.expect(quote).map(|()| Datum::Text(text.into()));
        }
        self.rest = self.rest.trim_start();
        if self.rest.starts_with(|c: char| c.is_ascii_digit()) {
            let (digits, rest) = self.rest.split_at(number_length(self.rest));
            let number = digits.parse().map_err(|_| self.unexpected("a number"))?;
            self.rest = rest;
            return self.compute(&[], || Ok(Datum::Number(number)));
        }
        match self.word(in_word) {
            "" => Err(self.unexpected("a value")),
            word @ ("true" | "false") => Ok(Datum::Bool(word == "true")),
            function if self.take("(") => {
                let arguments = self.until(")")?;
                let texts: Vec<_> = arguments
                    .iter()
                    .filter(|a| !matches!(a, Datum::List(..)))
                    .collect();
                self.compute(&texts, || call(function, &arguments))
            }
            name => self.scope.variable(name),
        }
    }
}

fn number_length(text: &str) -> usize {
    let mut end = 0;
    loop {
        match text.as_bytes()[end..] {
            [b'0'..=b'9' | b'.', ..] => end += 1,
            [b'e', b'0'..=b'9' | b'-', ..] => end += 2,
            _ => return end,
        }
    }
}

fn operate(sign: &str, left: &Datum, right: &Datum) -> Result<Datum> {
    Ok(match (sign, left, right) {
        ("||" | "&&", ..) => Datum::Bool(right.truth()?),
        ("==", ..) => Datum::Bool(left.same(right)),
        ("!=", ..) => Datum::Bool(!left.same(right)),
        ("in", _, Datum::Text(text)) => Datum::Bool(text.contains(&left.to_string())),
        ("in", ..) => Datum::Bool(right.items()?.iter().any(|item| item.same(left))),
        ("+", Datum::List(a, ..), Datum::List(b, ..)) => Datum::list([&**a, &**b].concat())?,
        ("+", Datum::Text(a), Datum::Text(b)) => Datum::Text(format!("{a}{b}").into()),
        _ => {
            let (a, b) = (left.number()?, right.number()?);
            match sign {
                "<" => Datum::Bool(a < b),
                "<=" => Datum::Bool(a <= b),
                ">" => Datum::Bool(a > b),
                ">=" => Datum::Bool(a >= b),
                "+" => Datum::Number(a + b),
                "-" => Datum::Number(a - b),
                "*" => Datum::Number(a * b),
                "/" => Datum::Number(a / b),
                _ => Datum::Number(a.rem_euclid(b)),
            }
        }
    })
}

fn call(function: &str, arguments: &[Datum]) -> Result<Datum> {
    Ok(match (function, arguments) {
        ("len", [list]) => Datum::Number(list.items()?.len() as f64),
        ("range", [first, last]) => Datum::range(first.number()?, last.number()?)?,
        ("floor", [x]) => Datum::Number(x.number()?.floor()),
        ("abs", [x]) => Datum::Number(x.number()?.abs()),
        ("min", [a, b]) => Datum::Number(a.number()?.min(b.number()?)),
        ("max", [a, b]) => Datum::Number(a.number()?.max(b.number()?)),
        ("number", [x @ Datum::Text(text)]) => {
            Datum::Number(text.parse().map_err(|_| x.wrong("digits"))?)
        }
        ("number", [x]) => Datum::Number(x.number()?),
        ("pad", [x, width]) => {
            let width = (width.number()? as usize).min(100);
            Datum::Text(format!("{:0>width$}", x.number()?.to_string()).into())
        }
        _ if FUNCTIONS.contains(&function) => {
            return Err(
                Error::new(format!("`{function}` is given {} values", arguments.len()))
                    .with_remedy("range, min, max and pad take two; the others take one"),
            );
        }
        _ => return Err(unknown_word("function", function, FUNCTIONS)),
    })
}
