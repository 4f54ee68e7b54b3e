//! Decides the rules without faults, then under each fault, then under each pair.

use std::collections::BTreeMap;

use relayroom_netlist::{Circuit, Condition, Fault};
use relayroom_sim::Result;
use relayroom_verify::free_and_fixed;

use crate::assumptions;
use crate::case::{Case, Setting, in_parallel};
use crate::options::Options;
use crate::report::{Cut, OUT_OF_TIME, Report, Ruling, Verdict};
use crate::tolerances::Tolerances;

/// Sets of faults are handed out this many at a time.
const BATCH: usize = 4096;

type Progress<'a> = &'a (dyn Fn(&'static str, usize, usize) + Sync);

/// Proves a circuit's rules. `progress` is told what is being counted, how many are done and of how
/// many. The error is that the circuit cannot be powered, or that a range is wrong.
pub fn prove(circuit: &Circuit, options: &Options, progress: Progress) -> Result<Report> {
    let (deadline, rules) = (options.deadline(), options.chosen(circuit));
    progress("rules", 0, rules.len());
    let tolerances = &Tolerances::new(circuit, options, &deadline)?;
    let mut setting = Setting::new(tolerances, options, deadline.clone());
    let by_hand = about_handles(&setting, &rules)?;
    let others: Vec<_> = rules
        .iter()
        .copied()
        .filter(|it| !by_hand.contains_key(it))
        .collect();
    let tell = |done| progress("rules", by_hand.len() + done, rules.len());
    let (mut verdicts, plans) = Case::new(&setting, &[], options.threads)?.decide(&others, &tell);
    setting.plans = plans;
    let handles = (!by_hand.is_empty())
        .then(|| "A crank or selector is worked for the rules that need it moved.".into());
    verdicts.extend(by_hand);
    let ruling = |(rule, verdict)| Ruling {
        rule,
        verdict,
        undecided: Vec::new(),
        untried: 0,
    };
    let mut report = Report {
        rulings: verdicts.into_iter().map(ruling).collect(),
        cuts: Vec::new(),
        assumptions: assumptions::state(tolerances, options),
    };
    report.assumptions.extend(handles);
    if options.at_once == 0 {
        return Ok(report);
    }
    let those = |is_meant: &dyn Fn(&Verdict) -> bool| -> Vec<_> {
        let meant = report.rulings.iter().filter(|it| is_meant(&it.verdict));
        meant.map(|it| it.rule).collect()
    };
    let unbroken = those(&|it| !matches!(it, Verdict::Broken(_)));
    let marginal = those(&|it| matches!(it, Verdict::Broken(breach) if !breach.values.is_empty()));
    under_faults(&mut setting, &unbroken, &mut report, progress)?;
    if !marginal.is_empty() {
        let nominal = Tolerances::nominal(circuit)?;
        let mut setting = Setting::new(&nominal, options, deadline);
        setting.only_hunts = true;
        under_faults(&mut setting, &marginal, &mut report, progress)?;
        let text = "A rule that other values break without any fault is only searched for faults that break it with nominal values, so there may be more.";
        report.assumptions.push(text.into());
    }
    Ok(report)
}

/// Decides the rules that need a point machine's crank or selector moved. They would be empty with
/// those left alone.
fn about_handles(setting: &Setting, rules: &[usize]) -> Result<BTreeMap<usize, Verdict>> {
    let (circuit, options) = (&setting.tolerances.circuit, setting.options);
    let (_, left_alone) = free_and_fixed(circuit, &options.free, &options.fixed);
    let is_handle = |it: &&Condition| {
        let channel = &circuit.channels[it.channel];
        circuit.parts[channel.part].kind.nature().is_motor
            && left_alone.contains(&it.channel)
            && !(channel.fixed || options.fixed.contains(&it.channel))
            && !setting.tolerances.starts[0].settled.holds(**it)
    };
    let handles = |rule: usize| {
        circuit.rules[rule]
            .when
            .iter()
            .filter(is_handle)
            .map(|it| it.channel)
    };
    let rules: Vec<_> = rules
        .iter()
        .copied()
        .filter(|&it| options.at_once == 0 && handles(it).count() > 0)
        .collect();
    if rules.is_empty() {
        return Ok(BTreeMap::new());
    }
    let mut wider = Setting::new(setting.tolerances, options, setting.deadline.clone());
    wider
        .handling
        .free
        .extend(rules.iter().flat_map(|&it| handles(it)));
    Ok(Case::new(&wider, &[], options.threads)?
        .decide(&rules, &|_| {})
        .0)
}

/// The verdicts under some faults. Where the model cannot be built they are open.
fn under(setting: &Setting, faults: &[Fault], rules: &[usize]) -> BTreeMap<usize, Verdict> {
    let open = |why: &str| {
        rules
            .iter()
            .map(|&it| (it, Verdict::Open(why.into())))
            .collect()
    };
    if rules.is_empty() || setting.deadline.has_passed() {
        return open(OUT_OF_TIME);
    }
    match Case::new(setting, faults, 1) {
        Ok(case) => case.decide(rules, &|_| {}).0,
        Err(error) => open(error.message()),
    }
}

/// The rules whose forbidden states are not seen to keep coming back without a fault.
fn steady(setting: &Setting, rules: &[usize]) -> Result<Vec<usize>> {
    let (sound, mut steady) = (Case::new(setting, &[], 1)?, Vec::new());
    let is_timed = |rule: usize| setting.tolerances.circuit.rules[rule].longer_than > 0.0;
    let work = |&rule: &usize| (is_timed(rule) && !sound.flickers(rule)).then_some(rule);
    in_parallel(rules, setting.options.threads, work, |it| steady.extend(it));
    Ok(steady)
}

fn under_faults(
    setting: &mut Setting,
    rules: &[usize],
    report: &mut Report,
    progress: Progress,
) -> Result<()> {
    if rules.is_empty() {
        return Ok(());
    }
    setting.steady = steady(setting, rules)?;
    let setting = &*setting;
    let (options, circuit) = (setting.options, &setting.tolerances.circuit);
    let (faults, count) = (&options.faults, options.faults.len());
    let mut rulings: BTreeMap<_, _> = report.rulings.iter_mut().map(|it| (it.rule, it)).collect();
    let (mut cuts, mut reasons) = (Vec::<Cut>::new(), BTreeMap::new());
    for size in 1..=options.at_once {
        let (unit, total) = [
            ("faults", count),
            ("pairs", count * count.saturating_sub(1) / 2),
        ][size - 1];
        let with_each =
            |last| (0..if size == 1 { 1 } else { last }).map(move |first| (first, last));
        let mut sets = (0..count)
            .flat_map(with_each)
            .map(|(first, last)| [&faults[first], &faults[last]]);
        let singles: Vec<_> = cuts
            .iter()
            .map(|it| (it.rule, it.breach.faults.clone()))
            .collect();
        let work = |set: &[&Fault; 2]| {
            let set: Vec<_> = set[2 - size..].iter().map(|&it| it.clone()).collect();
            let is_broken = |rule| {
                singles
                    .iter()
                    .any(|it| it.0 == rule && it.1.iter().all(|it| set.contains(it)))
            };
            let rules: Vec<_> = rules.iter().copied().filter(|&it| !is_broken(it)).collect();
            (under(setting, &set, &rules), set)
        };
        let mut done = 0;
        while done < total && !setting.deadline.has_passed() {
            let batch: Vec<_> = sets.by_ref().take(BATCH).collect();
            in_parallel(&batch, options.threads, work, |(verdicts, set)| {
                for (rule, verdict) in verdicts {
                    match (verdict, rulings.get_mut(&rule)) {
                        (Verdict::Broken(breach), _) => cuts.push(Cut { rule, breach }),
                        (Verdict::Open(why), Some(ruling))
                            if why == OUT_OF_TIME && setting.deadline.has_passed() =>
                        {
                            ruling.untried += 1
                        }
                        (Verdict::Open(why), Some(ruling)) if !setting.only_hunts => {
                            reasons.entry(rule).or_insert(why);
                            ruling.undecided.push(set.clone());
                        }
                        _ => {}
                    }
                }
                done += 1;
                progress(unit, done, total);
            });
        }
        for rule in rules {
            rulings
                .entry(*rule)
                .and_modify(|it| it.untried += total - done);
        }
    }

    // A hunt under two faults may have needed only one, and one under a fault none.
    cuts.sort_by_key(|it| (it.rule, it.breach.faults.len()));
    let covers = |cut: &Cut, rule, set: &[Fault]| {
        cut.rule == rule && cut.breach.faults.iter().all(|it| set.contains(it))
    };
    for cut in cuts {
        if !report
            .cuts
            .iter()
            .any(|it| covers(it, cut.rule, &cut.breach.faults))
        {
            report.cuts.push(cut);
        }
    }
    for (rule, ruling) in rulings {
        ruling
            .undecided
            .retain(|set| !report.cuts.iter().any(|it| covers(it, rule, set)));
        if let Verdict::Broken(_) = ruling.verdict {
            continue;
        } else if let Some(cut) = report.cuts.iter().find(|it| it.rule == rule) {
            ruling.verdict = Verdict::Broken(cut.breach.clone());
        } else if let (Verdict::Proved, Some(set)) = (&ruling.verdict, ruling.undecided.first()) {
            let set: Vec<_> = set.iter().map(|it| circuit.fault_text(it)).collect();
            ruling.verdict =
                Verdict::Open(format!("under {}, {}", set.join(" and "), reasons[&rule]));
        } else if ruling.verdict == Verdict::Proved && ruling.untried > 0 {
            ruling.verdict = Verdict::Open(OUT_OF_TIME.into());
        }
    }
    report.cuts.retain(|it| !it.breach.faults.is_empty());
    report.cuts.sort_by_key(|it| it.rule);
    Ok(())
}
