//! A study for the terminal: the dangerous faults first, and the counts last.

use std::fmt;

use relayroom_netlist::quoted;
use relayroom_netlist::words::{count, printable};
use relayroom_study::faults::{Finding, Report, Verdict, assorted};

use super::shards::Shard;
use crate::replay::Origin;
use crate::text::Text;

/// How many of each sort are shown without `--all`.
pub const FEW: usize = 10;

pub struct Summary<'a> {
    pub report: &'a Report,
    pub origin: &'a Origin,
    pub shard: Option<Shard>,
    pub most: usize,
}

impl Summary<'_> {
    pub fn whole(&self, out: &mut Text) -> fmt::Result {
        let basis = &self.report.basis;
        let title = match basis.title.is_empty() {
            true => &self.origin.file,
            false => &basis.title,
        };
        writeln!(out, "{}", out.style().bold(printable(title)))?;
        let (places, scenarios) = (basis.places, basis.scenarios);
        let (places, scenarios) = (count(places, "step"), count(scenarios, "scenario"));
        let rules = count(basis.rules, "rule");
        writeln!(
            out,
            "Each fault is tried before {places} of {scenarios}, against {rules}."
        )?;
        for verdict in Verdict::ALL {
            if verdict <= Verdict::Unfinished || self.most == usize::MAX {
                self.section(out, verdict)?;
            }
        }
        writeln!(out)?;
        self.ending(out)
    }

    fn section(&self, out: &mut Text, verdict: Verdict) -> fmt::Result {
        // A pair is news only if neither of its faults is as bad by itself.
        let is_news = |it: &&Finding| it.alone.is_none() || self.most == usize::MAX;
        let findings: Vec<_> = self.report.with(verdict).filter(is_news).collect();
        if findings.is_empty() {
            return Ok(());
        }
        let style = out.style();
        match verdict {
            Verdict::WrongSide => writeln!(out, "\n{}", style.bad("Wrong-side"))?,
            Verdict::Unfinished => {
                let heading = style.warning("Unfinished");
                writeln!(out, "\n{heading}, and so not shown to be safe")?;
            }
            Verdict::RightSide => writeln!(out, "\n{}", style.bold("Right-side"))?,
            _ => writeln!(out, "\n{}", style.bold("Latent"))?,
        }
        for index in assorted(&findings, self.most, |it| {
            (it.pair.is_some(), it.fault.split('(').next())
        }) {
            self.entry(out, findings[index])?;
        }
        if let more @ 1.. = findings.len().saturating_sub(self.most) {
            writeln!(out, "  and {more} more; --all, --csv and --html list them")?;
        }
        Ok(())
    }

    fn entry(&self, out: &mut Text, finding: &Finding) -> fmt::Result {
        writeln!(out, "  {}", out.style().bold(printable(&finding.fault)))?;
        let (Some(scenario), Some(step)) = (&finding.scenario, finding.before_step) else {
            return Ok(());
        };
        if let Some(alone) = &finding.alone {
            return writeln!(out, "      no worse than {} alone", printable(alone));
        }
        let time = finding.t.map(|t| format!(" at {t:.4} s"));
        let (what, time) = (finding.consequence(), time.unwrap_or_default());
        writeln!(out, "      {}{time}", printable(&what))?;
        let when = if finding.within_step {
            "within"
        } else {
            "before"
        };
        let then = if finding.left_alone {
            ", and then left alone"
        } else {
            ""
        };
        writeln!(
            out,
            "      injected {when} step {step} of {}{then}",
            quoted(scenario)
        )?;
        if let Some(divergence) = &finding.divergence {
            let divergence = divergence.to_string();
            writeln!(out, "      first divergence: {}", printable(&divergence))?;
        }
        if !finding.steps.is_empty() {
            let (step, steps) = (step.to_string(), finding.steps.join(", "));
            let is_plain = !(finding.flickers || finding.left_alone || finding.within_step);
            let options: &[(&str, &str)] =
                match is_plain && finding.pair.is_none() && self.report.basis.has_scenarios {
                    true => &[
                        ("scenario", scenario),
                        ("fault", &finding.fault),
                        ("before", &step),
                    ],
                    false => &[("steps", &steps)],
                };
            let command = self.origin.command("run", options);
            writeln!(out, "      {command}")?;
        }
        Ok(())
    }

    /// What the verdicts rest on, and their counts.
    pub fn ending(&self, out: &mut Text) -> fmt::Result {
        let (basis, style) = (&self.report.basis, out.style());
        for (kinds, parts) in &basis.assumptions {
            writeln!(out, "Assumed proof against {kinds}: {}", self.names(parts))?;
        }
        if !basis.unexercised.is_empty() {
            writeln!(
                out,
                "No scenario exercises: {}",
                self.names(&basis.unexercised)
            )?;
        }
        let empty = basis.empty_rules();
        for (rule, reason) in empty.iter().take(self.most) {
            writeln!(out, "Empty rule {}: {}", quoted(rule), printable(reason))?;
        }
        if let more @ 1.. = empty.len().saturating_sub(self.most) {
            writeln!(out, "and {more} more empty rules; --all lists them")?;
        }
        for note in &basis.notes {
            writeln!(out, "{}: {}", style.warning("note"), printable(note))?;
        }
        for trouble in &basis.troubles {
            let heading = style.bad("without any fault");
            writeln!(out, "{heading}: {}", printable(trouble))?;
        }
        if basis.scenarios == 0 {
            return writeln!(out, "No fault was tried: mend the healthy circuit first.");
        }
        if !basis.has_judged() && self.report.with(Verdict::WrongSide).next().is_none() {
            let heading = style.warning("The answer is open");
            writeln!(
                out,
                "{heading}: no rule could have been broken. Write one, and a scenario that tests it."
            )?;
        }
        let (singles, pairs): (Vec<_>, Vec<_>) =
            (self.report.findings.iter()).partition(|finding| finding.pair.is_none());
        let shard = self.shard.map(|shard| format!("shard {shard}, "));
        let shard = shard.unwrap_or_default();
        writeln!(out, "{shard}{}", counts(&singles, "fault"))?;
        if !pairs.is_empty() {
            let is_new = |it: &&&Finding| it.verdict == Verdict::WrongSide && it.alone.is_none();
            let new = pairs.iter().filter(is_new).count();
            let counts = counts(&pairs, "pair");
            writeln!(out, "{shard}{counts}; {new} wrong-side only together")?;
        }
        Ok(())
    }

    fn names(&self, names: &[String]) -> String {
        let most = self.most.saturating_mul(2);
        let shown: Vec<_> = names.iter().take(most).map(|it| printable(it)).collect();
        match names.len() - shown.len() {
            0 => shown.join(", "),
            more => format!("{} and {more} more", shown.join(", ")),
        }
    }
}

fn counts(findings: &[&Finding], noun: &str) -> String {
    let each = Verdict::ALL.map(|verdict| {
        let number = findings.iter().filter(|it| it.verdict == verdict).count();
        format!("{number} {verdict}")
    });
    format!("{}: {}", count(findings.len(), noun), each.join(", "))
}
