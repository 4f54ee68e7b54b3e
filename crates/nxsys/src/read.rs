//! Text to S-expressions.

use std::fmt;
use std::rc::Rc;

use crate::limits;
use crate::source::{Mistake, Place, Result};

/// A relay's name: a lever or track number, and letters that tell its job.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name {
    pub number: u32,
    pub letters: Rc<str>,
}

impl Name {
    pub fn new(number: u32, letters: &str) -> Name {
        let letters = letters.into();
        Name { number, letters }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", self.number, self.letters)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Number(f64),
    Text(Rc<str>),
    Character,
    /// In capitals.
    Symbol(Rc<str>),
    Name(Name),
    List(Rc<[Form]>),
}

#[derive(Clone, Debug)]
pub(crate) struct Form {
    pub place: Place,
    pub value: Value,
}

impl Form {
    pub fn symbol(&self) -> Option<&str> {
        match &self.value {
            Value::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn name(&self) -> Option<&Name> {
        match &self.value {
            Value::Name(name) => Some(name),
            _ => None,
        }
    }

    pub fn number(&self) -> Option<f64> {
        match self.value {
            Value::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn whole(&self) -> Option<u32> {
        let number = self.number()?;
        (f64::from(number as u32) == number).then_some(number as u32)
    }

    pub fn list(&self) -> Option<&[Form]> {
        match &self.value {
            Value::List(items) => Some(items),
            _ => None,
        }
    }

    /// The symbol that opens a list, and what follows it.
    pub fn call(&self) -> Option<(&str, &[Form])> {
        let (head, rest) = self.list()?.split_first()?;
        Some((head.symbol()?, rest))
    }

    /// It does not have the shape of `model`.
    pub fn malformed(&self, model: &str) -> Mistake {
        let head = self.call().map_or("item", |(head, _)| head);
        let cause = format!("this {head} is malformed");
        self.place.mistake(cause, format!("write it as {model}"))
    }
}

/// Counts forms against their limit.
#[derive(Default)]
pub(crate) struct Tally(usize);

impl Tally {
    pub fn count(&mut self, place: Place) -> Result<()> {
        self.0 += 1;
        if self.0 > limits::FORMS {
            let cause = format!("the plant expands to more than {} forms", limits::FORMS);
            return Err(place.mistake(cause, "look for macros that multiply each other"));
        }
        Ok(())
    }
}

pub(crate) struct Reader<'a> {
    text: &'a str,
    at: Place,
}

impl<'a> Reader<'a> {
    pub fn new(file: u32, text: &'a str) -> Self {
        let (offset, line) = (0, 1);
        let at = Place { file, offset, line };
        Reader { text, at }
    }

    /// The next form at the top of the file.
    pub fn next(&mut self, tally: &mut Tally) -> Result<Option<Form>> {
        self.skip_blanks()?;
        match self.rest() {
            "" => Ok(None),
            _ => self.form(tally, 0).map(Some),
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at.offset as usize..]
    }

    fn take(&mut self) -> Option<char> {
        let c = self.rest().chars().next()?;
        self.at.offset += c.len_utf8() as u32;
        self.at.line += u32::from(c == '\n');
        Some(c)
    }

    fn eat(&mut self, ascii: &str) -> bool {
        let found = self.rest().starts_with(ascii);
        self.at.offset += if found { ascii.len() as u32 } else { 0 };
        found
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            let start = self.at;
            if self.eat(";") {
                while self.take().is_some_and(|c| c != '\n') {}
            } else if self.eat("#|") {
                let mut depth = 1;
                while depth > 0 {
                    if self.eat("|#") {
                        depth -= 1;
                    } else if self.eat("#|") {
                        depth += 1;
                    } else if self.take().is_none() {
                        return Err(start.mistake("this comment never ends", "close it with |#"));
                    }
                }
            } else if self.rest().starts_with(is_blank) {
                self.take();
            } else {
                return Ok(());
            }
        }
    }

    fn form(&mut self, tally: &mut Tally, depth: usize) -> Result<Form> {
        let place = self.at;
        tally.count(place)?;
        if depth > limits::NESTING {
            let cause = format!("lists are nested more than {} deep", limits::NESTING);
            return Err(place.mistake(cause, "look for missing closing brackets above"));
        }
        let value = if self.eat("(") {
            self.list(place, tally, depth)?
        } else if self.eat(")") {
            let remedy = "remove it, or the one too many in the form before it";
            return Err(place.mistake("this bracket closes nothing", remedy));
        } else if self.eat("!") {
            self.skip_blanks()?;
            if self.rest().is_empty() || self.rest().starts_with(')') {
                return Err(place.mistake("nothing follows this !", "write a back contact as !4AS"));
            }
            let value = Value::Symbol("NOT".into());
            Value::List([Form { place, value }, self.form(tally, depth + 1)?].into())
        } else if self.eat("\"") {
            self.string(place)?
        } else if self.eat("#\\") {
            self.take();
            self.token();
            Value::Character
        } else {
            atom(self.token(), place)?
        };
        Ok(Form { place, value })
    }

    fn list(&mut self, start: Place, tally: &mut Tally, depth: usize) -> Result<Value> {
        let mut items = Vec::new();
        loop {
            self.skip_blanks()?;
            if self.eat(")") {
                return Ok(Value::List(items.into()));
            } else if self.rest().is_empty() {
                return Err(start.mistake("this bracket is never closed", "add the missing )"));
            }
            items.push(self.form(tally, depth + 1)?);
        }
    }

    fn string(&mut self, start: Place) -> Result<Value> {
        let mut text = String::new();
        loop {
            match self.take() {
                Some('"') => return Ok(Value::Text(text.into())),
                Some('\\') if self.rest().starts_with(['"', '\\']) => text.extend(self.take()),
                Some(c) => text.push(c),
                None => return Err(start.mistake("this string never ends", "close it with \"")),
            }
        }
    }

    fn token(&mut self) -> &'a str {
        let rest = self.rest();
        let end = rest.find(|c| is_blank(c) || "()!\";".contains(c));
        let token = &rest[..end.unwrap_or(rest.len())];
        let token = token.find("#|").map_or(token, |end| &token[..end]);
        self.at.offset += token.len() as u32;
        token
    }
}

/// DOS editors end a file with Ctrl-Z.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\x1a'
}

fn atom(token: &str, place: Place) -> Result<Value> {
    if let Some(odd) = token.chars().find(|c| !c.is_ascii_graphic()) {
        return Err(odd_character(odd, place));
    }
    if token.len() > limits::NAME {
        let cause = format!("this name has more than {} characters", limits::NAME);
        return Err(place.mistake(cause, "shorten it"));
    }
    let token = token.to_ascii_uppercase();
    let letters = token.trim_start_matches(|c: char| c.is_ascii_digit());
    let digits = &token[..token.len() - letters.len()];
    if let Some(number) = number(&token) {
        Ok(Value::Number(number))
    } else if digits.is_empty() {
        Ok(Value::Symbol(token.into()))
    } else if let Ok(number) = digits.parse()
        && letters.starts_with(|c: char| c.is_ascii_alphabetic())
        && letters
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "-_:".contains(c))
    {
        Ok(Value::Name(Name::new(number, letters)))
    } else {
        let remedy = "write a number as 7, 7.5 or 15/2, and a name as up to nine digits and then letters: 17NWK";
        Err(place.mistake(
            format!("{token} is neither a number nor a relay name"),
            remedy,
        ))
    }
}

fn number(token: &str) -> Option<f64> {
    // Without this, `1E5` would be a number; it is relay E5 of lever 1.
    if token.contains(|c: char| c.is_ascii_alphabetic()) {
        return None;
    }
    let (above, below) = token.split_once('/').unwrap_or((token, "1"));
    Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?).filter(|ratio| ratio.is_finite())
}

fn odd_character(odd: char, place: Place) -> Mistake {
    match odd {
        char::REPLACEMENT_CHARACTER => place.mistake(
            "there is a byte here that is not UTF-8",
            "retype it, or name the file's encoding, as in `--encoding windows-1252`",
        ),
        '“' | '”' | '„' | '«' | '»' => {
            place.mistake(format!("{odd} is a curly quote"), "use straight quotes: \"")
        }
        _ => place.mistake(
            format!("{odd:?} (U+{:04X}) cannot be part of a name", odd as u32),
            "retype the name in Latin letters and digits",
        ),
    }
}
