//! The command is a thin client of the library, and the library keeps its own promises.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use std::{fmt, fs};

use relayroom::faults::{self, Checkpoint};
use relayroom::run::{self, Form, Run};
use relayroom::test::Suite;
use relayroom::{Cancel, Circuit, Control, ErrorKind, Loader, Result, Script, Status};
use relayroom::{coverage, import, margins, verify};

use crate::shell::{Shell, root};

fn load(name: &str) -> Circuit {
    Circuit::load(root().join("circuits").join(name)).unwrap()
}

#[test]
fn the_command_the_server_and_the_examples_name_no_crate_beneath_the_library() {
    let source = root().join("crates/relayroom/src");
    let mut paths: Vec<PathBuf> = vec![root().join("examples"), source.join("main.rs")];
    let main = fs::read_to_string(&paths[1]).unwrap();
    for module in main.lines().filter_map(|it| it.strip_prefix("mod ")) {
        paths.push(source.join(module.replace(';', ".rs")));
        paths.push(source.join(module.replace(';', "")));
    }
    let crates = fs::read_dir(root().join("crates")).unwrap();
    let name = |it: fs::DirEntry| format!("relayroom_{}", it.file_name().display());
    let (crates, mut read): (Vec<_>, _) = (crates.flatten().map(name).collect(), 0);
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(path.read_dir().unwrap().map(|it| it.unwrap().path()));
        } else {
            let text = fs::read_to_string(&path).unwrap();
            let named = crates.iter().find(|name| text.contains(*name));
            assert_eq!(named, None, "in {}", path.display());
            read += 1;
        }
    }
    assert!(read > 30);
}

#[test]
fn the_defaults_in_the_help_are_those_of_the_library() {
    #[track_caller]
    fn same<T: fmt::Debug + Clone>(usual: T, set: impl FnOnce(T) -> T) {
        assert_eq!(format!("{:?}", set(usual.clone())), format!("{usual:?}"));
    }
    let (shell, circuit) = (Shell::empty(), load("basics/neutral.ron"));
    let defaults = |command: &str| {
        let help = shell.run(&format!("relayroom {command} --help")).stdout;
        move |flag: &str| -> f64 {
            let (_, rest) = help.split_once(&format!("--{flag} <")).unwrap();
            let (_, rest) = rest.split_once("[default: ").unwrap();
            rest.split_once(']').unwrap().0.parse().unwrap()
        }
    };
    let time = Duration::from_secs_f64;

    let of = defaults("faults");
    same(faults::Study::new(&circuit), |it| {
        it.leak_ohms(of("leak-ohms"))
            .contact_ohms(of("contact-ohms"))
            .shunt_ohms(of("shunt-ohms"))
            .low_fraction(of("low-fraction"))
    });
    let of = defaults("margins");
    same(margins::Study::new(&circuit), |it| {
        it.scatter(of("scatter"))
            .max_corners(of("max-corners") as usize)
            .max_races(of("max-races") as usize)
            .samples(of("samples") as usize)
            .seed(of("seed") as u64)
    });
    let of = defaults("verify");
    same(verify::Search::new(&circuit), |it| {
        it.overlap(of("overlap") as usize)
            .shortest_stage(time(of("shortest-stage")))
            .max_states(of("max-states") as usize)
            .max_runs(of("max-runs") as u64)
    });
    let of = defaults("import nxsys");
    same(import::Nxsys::new(), |it| {
        it.volts(of("volts")).routes(of("routes") as usize)
    });
    same(run::Options::new(), |it| {
        it.every(time(defaults("run")("every")))
    });
    for command in ["run", "test"] {
        assert_eq!(
            defaults(command)("max-events") as u64,
            relayroom_sim::EVENT_LIMIT
        );
    }
}

/// Cancels at each word of progress in turn, up to the 40th, and then at the last.
#[track_caller]
fn assert_stops(work: impl Fn(&Control) -> Result<Status>) {
    let attempt = |threads, at| {
        let (cancel, told) = (Cancel::new(), AtomicUsize::new(0));
        let control = Control::new().threads(threads).cancelled_by(&cancel);
        let result = work(&control.on_progress(|_| {
            if told.fetch_add(1, Relaxed) + 1 == at {
                cancel.cancel();
            }
        }));
        (result.map_err(|it| it.kind()), told.into_inner())
    };
    let (whole, all) = attempt(1, 0);
    assert_eq!(whole, Ok(Status::Held));
    for at in (1..all.min(40)).chain([all]) {
        let (result, told) = attempt(1, at);
        assert_eq!(result, Err(ErrorKind::Cancelled), "at {at} of {all}");
        assert!(told <= at + 1, "it went on from {at} to {told}");
    }
    assert_eq!(attempt(3, 1).0, Err(ErrorKind::Cancelled));
}

#[test]
fn cancelled_work_stops_at_once_and_never_holds() {
    let circuit = load("faults/double-cut.ron");
    let margins = margins::Study::new(&circuit).samples(3);
    assert_stops(|it| Ok(faults::Study::new(&circuit).run(it)?.status()));
    assert_stops(|it| Ok(coverage::Study::new(&circuit).run(it)?.status()));
    assert_stops(|it| Ok(margins.run(it)?.status()));
    assert_stops(|it| Ok(margins.search("B.volts", None, it)?.status()));
    assert_stops(|it| Ok(verify::Search::new(&circuit).run(it)?.status()));
    assert_stops(|it| {
        let (mut run, mut out) = (Run::new(&circuit, &Script::default())?, Vec::new());
        let written = run.write(&run::Options::new(), [(Form::Json, &mut out as _)], it);
        assert_eq!(run.status() == Status::Held, written.is_ok());
        written.map(|()| run.status())
    });
    let files = [root().join("circuits/basics/slow-release.ron")];
    assert_stops(|it| {
        Ok(Suite::load(&files, &Loader::new(), it)?
            .run(it, |_| Ok(()))?
            .status())
    });
}

#[test]
fn a_study_that_is_cancelled_within_a_fault_resumes_to_the_same_answer() {
    let (shell, study) = (
        Shell::empty(),
        faults::Study::new(&load("point-machine.ron")),
    );
    let study = study.kinds(["Weld", "Short"]);
    let checkpoint = || Checkpoint::open(shell.path("kept")).unwrap();
    // When one thread ends a fault, the others are in the middle of theirs.
    let cancel = Cancel::new();
    let control = Control::new().threads(8).cancelled_by(&cancel);
    let control = control.on_progress(|_| cancel.cancel());
    assert!(study.resume(checkpoint(), &control).is_err());
    assert!(shell.read("kept").lines().count() > 1);

    let resumed = study.resume(checkpoint(), &Control::new()).unwrap();
    assert_eq!(
        resumed.findings(),
        study.run(&Control::new()).unwrap().findings()
    );
}

#[test]
fn bad_options_are_errors() {
    let (circuit, control) = (load("faults/single-cut.ron"), Control::new());
    let (faults, margins) = (faults::Study::new(&circuit), margins::Study::new(&circuit));
    let mut run = Run::new(&circuit, &Script::default()).unwrap();
    let errors = [
        faults.clone().leak_ohms(f64::NAN).run(&control).err(),
        faults.clone().kinds(["Brake"]).run(&control).err(),
        faults
            .clone()
            .intermittent(Duration::ZERO, Duration::MAX)
            .run(&control)
            .err(),
        faults.shard(1, 0).run(&control).err(),
        margins.clone().samples(usize::MAX).run(&control).err(),
        margins
            .clone()
            .vary("B.volts", 28.0..=f64::NAN)
            .run(&control)
            .err(),
        margins
            .search("B.volts", Some(1.0..=f64::INFINITY), &control)
            .err(),
        verify::Search::new(&circuit)
            .overlap(99)
            .run(&control)
            .err(),
        run.write(&run::Options::new().every(Duration::ZERO), [], &control)
            .err(),
        import::Nxsys::new()
            .volts(f64::NAN)
            .import(root().join("fixtures/nxsys/race.trk"))
            .err(),
    ];
    let kinds = errors.map(|error| error.map(|it| it.kind()));
    assert_eq!(kinds, [Some(ErrorKind::Input); 10]);
}
