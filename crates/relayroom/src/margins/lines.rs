//! Margins as JSON Lines. Each object's `kind` tells what it is.

use std::fmt;

use relayroom_study::margins::{Limits, Report};
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::text::Text;

#[derive(Serialize)]
struct Line<T> {
    kind: &'static str,
    #[serde(flatten)]
    rest: T,
}

fn each<T: Serialize>(
    out: &mut Text,
    kind: &'static str,
    items: impl IntoIterator<Item = T>,
) -> fmt::Result {
    items
        .into_iter()
        .try_for_each(|rest| out.json(&Line { kind, rest }))
}

pub fn limits(out: &mut Text, limits: &Limits) -> fmt::Result {
    each(out, "limits", [limits])
}

pub fn report(out: &mut Text, report: &Report, commands: &[String]) -> fmt::Result {
    let parameters = report.parameters.iter().map(|it| {
        json!({
            "parameter": it.name, "low": it.range.0, "nominal": it.nominal, "high": it.range.1,
            "assumed": it.assumed, "scatter": it.is_scatter,
        })
    });
    each(out, "parameter", parameters)?;
    let trials = report.trials.iter().map(|trial| {
        let names = report.parameters.iter().map(|it| it.name.clone());
        let values: Map<_, _> = names
            .zip(trial.values.iter().map(|&it| Value::from(it)))
            .collect();
        let (grade, cause) = (trial.judgement.grade, &trial.judgement.cause);
        let cause = Some(cause).filter(|it| !it.is_empty());
        json!({"variant": trial.label, "verdict": grade, "cause": cause, "values": values})
    });
    each(out, "variant", trials)?;
    let witnesses = report.witnesses.iter().zip(commands).map(|(it, command)| {
        let values = it
            .values
            .iter()
            .map(|(name, value)| (name.clone(), Value::from(*value)));
        json!({
            "variant": it.variant, "values": values.collect::<Map<_, _>>(), "scenario": it.scenario,
            "verdict": it.judgement.grade, "cause": it.judgement.cause, "command": command,
        })
    });
    each(out, "witness", witnesses)?;
    each(out, "relay", &report.relays)?;
    each(out, "timing", &report.spreads)?;
    each(out, "race", &report.races)?;
    each(out, "note", &report.notes)
}
