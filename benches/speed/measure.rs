//! Times and weighs whole processes.

use std::array::from_fn;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use relayroom_netlist::Circuit;
use relayroom_spice::{Deck, Options};

/// ngspice's step, from the quickest to the most exact. Its own error control only slows it.
const STEPS: [f64; 8] = [4e-3, 2e-3, 1.4e-3, 1e-3, 7e-4, 5e-4, 2.5e-4, 1e-4];
const NGSPICE_PATIENCE: Duration = Duration::from_secs(400);

fn start(args: &[&str], file: &Path) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_relayroom"));
    command
        .arg(args[0])
        .arg(file)
        .args(&args[1..])
        .stdout(Stdio::null());
    command.spawn().expect("relayroom starts")
}

fn finish(mut child: Child, args: &[&str]) {
    // A study or proof that breaks a rule ends with 1, and a proof that leaves one open with 3.
    let status = child.wait().expect("relayroom ends");
    assert!(
        status.success()
            || matches!(
                (args[0], status.code()),
                ("faults" | "prove", Some(1)) | ("prove", Some(3))
            ),
        "relayroom ended with {status}"
    );
}

/// The least of up to nine timings, in seconds. Slow work is repeated less.
fn best(mut work: impl FnMut()) -> f64 {
    let (began, mut least) = (Instant::now(), f64::INFINITY);
    for _ in (0..9).take_while(|&round| round == 0 || began.elapsed().as_secs() < 5) {
        let start = Instant::now();
        work();
        least = least.min(start.elapsed().as_secs_f64());
    }
    least
}

/// The seconds that `relayroom ARGS[0] FILE ARGS[1..]` takes, with its output discarded.
pub fn seconds(args: &[&str], file: &Path) -> f64 {
    best(|| finish(start(args, file), args))
}

/// The median of each of several timings, taken in turn so that a slow spell falls on all alike.
pub fn medians<const N: usize>(rounds: usize, mut time: impl FnMut(usize) -> f64) -> [f64; N] {
    let taken: Vec<[f64; N]> = (0..rounds).map(|_| from_fn(&mut time)).collect();
    from_fn(|index| {
        let mut samples: Vec<_> = taken.iter().map(|round| round[index]).collect();
        samples.sort_by(f64::total_cmp);
        samples[rounds / 2]
    })
}

/// The [`medians`] of several commands. A short one is run `times` over in each round: the best of
/// a few short runs would catch quiet moments that a long run cannot.
pub fn in_turn<const N: usize>(rounds: usize, work: [(&[&str], &Path, u32); N]) -> [f64; N] {
    medians(rounds, |index| {
        let ((args, file, times), began) = (work[index], Instant::now());
        (0..times).for_each(|_| finish(start(args, file), args));
        began.elapsed().as_secs_f64() / f64::from(times)
    })
}

/// Its peak resident memory in kB, as Linux reports it.
pub fn kilobytes(args: &[&str], file: &Path) -> f64 {
    let (child, mut peak) = (start(args, file), f64::NAN);
    let status = format!("/proc/{}/status", child.id());
    let read = || {
        let text = fs::read_to_string(&status).ok()?;
        text.split_once("VmHWM:")?
            .1
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    while let Some(now) = read() {
        peak = now;
        sleep(Duration::from_millis(1));
    }
    finish(child, args);
    peak
}

/// Runs ngspice on a file's first scenario, with ever shorter steps from number `*setting`
/// until it agrees within 1 %. Gives the seconds of that run, or why there are none.
pub fn ngspice(file: &Path, scratch: &Path, setting: &mut usize) -> Result<f64, String> {
    let circuit = Circuit::load(file).map_err(|error| error.to_string())?;
    let (input, output) = (scratch.join("deck.cir"), scratch.join("deck.out"));
    while let Some(&step) = STEPS.get(*setting) {
        let mut options = Options::default();
        (options.step, options.sharpness, options.adaptive) = (Some(step), 1.0, false);
        let deck = Deck::new(&circuit, &circuit.scenarios[0], options)
            .map_err(|error| error.message().to_owned())?;
        fs::write(&input, deck.text()).expect("the deck is written");
        let mut command = Command::new("ngspice");
        command
            .arg("-b")
            .arg(&input)
            .stdout(File::create(&output).expect("a scratch file"))
            .stderr(Stdio::null());
        let began = Instant::now();
        let mut child = command.spawn().expect("ngspice must be installed");
        while child.try_wait().expect("ngspice ends").is_none() {
            if began.elapsed() > NGSPICE_PATIENCE {
                let _ = child.kill().and_then(|()| child.wait());
                return Err(format!("ngspice did not finish in {NGSPICE_PATIENCE:?}"));
            }
            sleep(Duration::from_millis(2));
        }
        let took = began.elapsed().as_secs_f64();
        let (error, what) = deck.disagreement(&fs::read_to_string(&output).unwrap_or_default());
        eprintln!(
            "  ngspice, step {step} s: {took:.1} s, {:.2} % off ({what})",
            100.0 * error
        );
        if error <= 0.01 {
            return Ok(took);
        }
        *setting += 1;
    }
    Err("ngspice did not agree at any setting".into())
}
