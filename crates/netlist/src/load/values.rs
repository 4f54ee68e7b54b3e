//! Values read in a scope: expressions worked out, parameters bound, `If` and `For` unfolded.

use std::borrow::Cow;
use std::rc::Rc;

use super::datum::Datum;
use super::expr::interpolate;
use super::scope::Scope;
use crate::model::error::{Error, Result};
use crate::model::suggest::unknown_name;
use crate::model::words::quoted;
use crate::text::slips;
use crate::text::tree::{Node, Token, Tree, Value, repeated_name};

impl Scope {
    /// The value of a string that has an expression in it.
    pub fn computed(&self, value: Value) -> Result<Option<Datum>> {
        let Some(text) = value.string() else {
            return Ok(None);
        };
        let result = self.spend(1 + text.len() / 32).and_then(|()| {
            let template = self.template && text.contains(['{', '}']);
            template.then(|| interpolate(text, self)).transpose()
        });
        result.map_err(|error| error.at(value.position()))
    }

    pub fn text<'a>(&self, value: Value<'a>) -> Result<Cow<'a, str>> {
        match (self.computed(value)?, value.string(), value.token()) {
            (Some(datum @ (Datum::List(..) | Datum::Map(_))), ..) => {
                Err(datum.wrong("a name").at(value.position()))
            }
            (Some(datum), ..) => Ok(Cow::Owned(datum.to_string())),
            (None, Some(text), _) => Ok(Cow::Borrowed(text)),
            (.., Token::Number(name)) => Err(value.expected("a name", format!("write \"{name}\""))),
            (.., Token::Word(_)) => {
                Err(value.expected("a name", format!("write \"{}\"", value.keyword())))
            }
            _ => Err(value.expected("a name", "write it in quotes: \"name\"")),
        }
    }

    pub fn number(&self, value: Value) -> Result<f64> {
        if let Token::Number(number) = value.token() {
            return Ok(number);
        }
        if let Some(datum) = self.computed(value)? {
            return datum.number().map_err(|error| error.at(value.position()));
        }
        if ["inf", "infinity", "nan"].contains(&&*value.keyword().to_lowercase()) {
            return Err(slips::not_finite().at(value.position()));
        }
        Err(value.expected(
            "a number",
            match value.string() {
                Some(text) if text.contains('{') => {
                    "expressions work only in Module, For and Sequence"
                }
                Some(_) => "write it without quotes or a unit, and with a decimal point: 14.2",
                None => "write it as 14.2 or 1e-6",
            },
        ))
    }

    pub fn truth(&self, value: Value) -> Result<bool> {
        match (value.token(), self.computed(value)?) {
            (Token::Bool(truth), _) => Ok(truth),
            (_, Some(datum)) => datum.truth().map_err(|error| error.at(value.position())),
            _ => Err(value.expected("true or false", "write `true`, `false` or \"{a == b}\"")),
        }
    }

    /// The value of a parameter.
    pub fn datum(&self, value: Value) -> Result<Datum> {
        let list = |items: Value| {
            self.spend(1)?;
            Datum::list(
                items
                    .children()
                    .map(|item| self.datum(item))
                    .collect::<Result<_>>()?,
            )
        };
        let datum = match (value.token(), value.keyword()) {
            (Token::Number(number), _) => self.spend(1).map(|()| Datum::Number(number)),
            (Token::Bool(truth), _) => self.spend(1).map(|()| Datum::Bool(truth)),
            (Token::Text(..) | Token::Made(_), _) => Ok((self.computed(value)?)
                .unwrap_or_else(|| Datum::Text(value.string().unwrap_or_default().into()))),
            (Token::List, _) | (Token::Tuple(_), "") => list(value),
            (Token::Map, _) => {
                let pair = |(key, item)| Datum::list(vec![self.datum(key)?, self.datum(item)?]);
                let pairs = value.map()?.map(pair).collect::<Result<_>>()?;
                Datum::list(pairs).map(|pairs| Datum::Map(Rc::new(pairs)))
            }
            (_, "List") => self.datum(value.arguments::<1>("[…]")?[0]),
            (_, "Range") => {
                let [first, last] = value.arguments("first, last")?;
                let range = Datum::range(self.number(first)?, self.number(last)?);
                range.and_then(|range| self.spend(range.weight() / 2).map(|()| range))
            }
            _ => Err(value.expected(
                "a parameter's value",
                "give a number, a \"text\", true, false, a [list], a {map} or Range(first, last)",
            )),
        };
        datum.map_err(|error| error.at(value.position()))
    }

    /// Adds the parameters that `defaults` declares, with the values that `caller` has `given`.
    pub fn bind(
        &self,
        defaults: Option<Value>,
        given: Option<Value>,
        caller: &Scope,
    ) -> Result<Scope> {
        const MOST: usize = 200;
        let mut declared: Vec<(Cow<str>, Value, Option<Datum>)> = Vec::new();
        for (key, default) in defaults.map(Value::map).transpose()?.into_iter().flatten() {
            let name = self.literal().text(key)?;
            if declared.iter().any(|(known, ..)| *known == name) {
                return Err(repeated_name("parameter", &name).at(key.position()));
            }
            if declared.len() == MOST {
                return Err(key.error(format!("over {MOST} parameters"), "gather some in a list"));
            }
            declared.push((name, default, None));
        }
        for (key, value) in given.map(Value::map).transpose()?.into_iter().flatten() {
            let name = caller.text(key)?;
            let Some((.., slot)) = declared.iter_mut().find(|(known, ..)| *known == name) else {
                let known = declared.iter().map(|(known, ..)| known);
                return Err(unknown_name("unknown parameter", &name, known).at(key.position()));
            };
            if slot.replace(caller.datum(value)?).is_some() {
                return Err(repeated_name("parameter", &name).at(key.position()));
            }
        }
        let mut scope = self.template();
        for (name, default, value) in declared {
            let value = match value {
                Some(value) => value,
                None if default.keyword() == "Required" => {
                    return Err(Error::new(format!(
                        "the parameter {} has no value",
                        quoted(&name)
                    ))
                    .with_remedy(format!("give {{{}: …}}", quoted(&name))));
                }
                None => scope.datum(default)?,
            };
            scope = scope.with(&name, value);
        }
        Ok(scope)
    }

    /// Calls `visit` in the scope of each round of a `For`.
    pub fn rounds(&self, value: Value, mut visit: impl FnMut(&Scope) -> Result<()>) -> Result<()> {
        let name = self.text(value.required("var")?)?;
        let over = value.required("over")?;
        let items = self
            .template()
            .datum(over)?
            .items()
            .map_err(|error| error.at(over.position()))?;
        items.iter().try_for_each(|item| {
            let scope = self.with(&name, item.clone());
            scope.nested(value, || visit(&scope))
        })
    }

    /// Visits the items of a list, with `If` and `For` among them expanded.
    pub fn each(
        &self,
        list: Value,
        visit: &mut dyn FnMut(&Scope, Value) -> Result<()>,
    ) -> Result<()> {
        if let Some(tree) = self.computed_tree(list)? {
            return self.literal().each(tree.root(), visit);
        }
        list.list()?.try_for_each(|item| self.unfold(item, visit))
    }

    /// Visits one item of a list, or those that it expands to.
    pub fn unfold(
        &self,
        item: Value,
        visit: &mut dyn FnMut(&Scope, Value) -> Result<()>,
    ) -> Result<()> {
        match item.keyword() {
            "If" => {
                let ([test, then], [otherwise]) =
                    item.arguments_and("\"{test}\", [then], [else]")?;
                let chosen = if self.template().truth(test)? {
                    Some(then)
                } else {
                    otherwise
                };
                self.nested(item, || {
                    chosen.map_or(Ok(()), |list| self.each(list, visit))
                })
            }
            "For" => {
                let field = if item.field("steps").is_some() {
                    "steps"
                } else {
                    "items"
                };
                item.allow_fields(&[&["var", "over", field]])?;
                let inner = item.required(field)?;
                self.rounds(item, |scope| scope.each(inner, visit))
            }
            _ => self
                .spend(2)
                .and_then(|()| visit(self, item))
                .map_err(|error| error.at(item.position())),
        }
    }

    /// The list or map that a string such as `"{lamps}"` stands for, as if it were written there.
    pub fn computed_tree(&self, value: Value) -> Result<Option<Tree>> {
        let Some(datum @ (Datum::List(..) | Datum::Map(_))) = self.computed(value)? else {
            return Ok(None);
        };
        self.spend(datum.weight())?;
        let Tree { file, source, .. } = value.tree;
        let (nodes, strings) = Default::default();
        let mut tree = Tree {
            file: *file,
            source: source.clone(),
            nodes,
            strings,
        };
        write_out(&datum, value.position().offset, &mut tree)?;
        Ok(Some(tree))
    }
}

fn write_out(datum: &Datum, offset: u32, tree: &mut Tree) -> Result<()> {
    let index = tree.nodes.len();
    tree.nodes.push(Node {
        token: Token::List,
        offset,
        end: 0,
    });
    tree.nodes[index].token = match datum {
        Datum::Number(number) => Token::Number(*number),
        Datum::Bool(truth) => Token::Bool(*truth),
        Datum::Text(text) => {
            tree.strings.push(text.to_string());
            Token::Made(tree.strings.len() as u32 - 1)
        }
        Datum::List(items, ..) => {
            items
                .iter()
                .try_for_each(|item| write_out(item, offset, tree))?;
            Token::List
        }
        Datum::Map(pairs) => {
            for pair in pairs.items()?.iter() {
                pair.items()?
                    .iter()
                    .try_for_each(|half| write_out(half, offset, tree))?;
            }
            Token::Map
        }
    };
    tree.nodes[index].end = tree.nodes.len() as u32;
    Ok(())
}
