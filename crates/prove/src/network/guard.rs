//! When a branch conducts, as a formula in the states of the parts.

use rustc_hash::FxHashMap;

use crate::aig::{Aig, Lit};

/// Something that has one of up to 64 values at a time, such as an armature.
pub(crate) type Variable = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Guard(u32);

impl Guard {
    pub const NEVER: Guard = Guard(0);
    pub const ALWAYS: Guard = Guard(1);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    /// The variable has one of these values.
    In(Variable, u64),
    /// All of them hold, or else any.
    Joined { all: bool, of: Vec<Guard> },
}

pub(crate) struct Guards {
    /// By variable: that it has each value.
    values: Vec<Vec<Lit>>,
    /// By guard: its form, and its variables in order.
    forms: Vec<(Form, Vec<Variable>)>,
    known: FxHashMap<Form, Guard>,
    lits: FxHashMap<Guard, Lit>,
}

impl Guards {
    pub fn new() -> Guards {
        let empty = |all| (Form::Joined { all, of: vec![] }, vec![]);
        Guards {
            values: Vec::new(),
            forms: vec![empty(false), empty(true)],
            known: FxHashMap::default(),
            lits: FxHashMap::default(),
        }
    }

    /// Just one of `values` holds at a time.
    pub fn variable(&mut self, values: Vec<Lit>) -> Variable {
        self.values.push(values);
        self.values.len() as Variable - 1
    }

    fn intern(&mut self, form: Form) -> Guard {
        if let Some(&known) = self.known.get(&form) {
            return known;
        }
        let mut variables = match &form {
            Form::In(variable, _) => vec![*variable],
            Form::Joined { of, .. } => (of.iter().flat_map(|&it| self.variables(it)))
                .copied()
                .collect(),
        };
        variables.sort_unstable();
        variables.dedup();
        let guard = Guard(self.forms.len() as u32);
        self.forms.push((form.clone(), variables));
        self.known.insert(form, guard);
        guard
    }

    pub fn variables(&self, guard: Guard) -> &[Variable] {
        &self.forms[guard.0 as usize].1
    }

    /// The values that a variable can have.
    fn possible(&self, variable: Variable) -> u64 {
        let values = self.values[variable as usize].iter().zip(0..64);
        (values.filter(|it| *it.0 != Lit::FALSE)).fold(0, |set, it| set | 1 << it.1)
    }

    pub fn is_in(&mut self, variable: Variable, set: u64) -> Guard {
        let possible = self.possible(variable);
        match set & possible {
            0 => Guard::NEVER,
            set if set == possible => Guard::ALWAYS,
            set => self.intern(Form::In(variable, set)),
        }
    }

    /// That all of them hold, or else that any does.
    pub fn join(&mut self, all: bool, guards: impl IntoIterator<Item = Guard>) -> Guard {
        let mut of = Vec::new();
        for guard in guards {
            match &self.forms[guard.0 as usize].0 {
                Form::Joined {
                    all: its,
                    of: inner,
                } if *its == all => of.extend(inner),
                _ => of.push(guard),
            }
        }
        let mut sets = std::collections::BTreeMap::new();
        of.retain(|guard| {
            let Form::In(variable, set) = self.forms[guard.0 as usize].0 else {
                return true;
            };
            let known = sets.entry(variable).or_insert(set);
            *known = if all { *known & set } else { *known | set };
            false
        });
        of.extend(sets.into_iter().map(|it| self.is_in(it.0, it.1)));
        let (neutral, decisive) = (Guard(all.into()), Guard((!all).into()));
        of.retain(|&it| it != neutral);
        of.sort_unstable();
        of.dedup();
        match of[..] {
            [] => neutral,
            [first, ..] if first == decisive => decisive,
            [only] => only,
            _ => self.intern(Form::Joined { all, of }),
        }
    }

    /// What is left of a guard when a variable has one of a [class](Self::classes) of values.
    pub fn given(&mut self, guard: Guard, variable: Variable, class: u64) -> Guard {
        if self.variables(guard).binary_search(&variable).is_err() {
            return guard;
        }
        match self.forms[guard.0 as usize].0.clone() {
            Form::In(_, set) => Guard((set & class != 0).into()),
            Form::Joined { all, of } => {
                let of: Vec<_> = (of.iter().map(|&it| self.given(it, variable, class))).collect();
                self.join(all, of)
            }
        }
    }

    /// The sets of a variable's values that these guards do not tell apart.
    pub fn classes(&self, guards: impl Iterator<Item = Guard>, variable: Variable) -> Vec<u64> {
        let (mut open, mut classes): (Vec<_>, _) =
            (guards.collect(), vec![self.possible(variable)]);
        while let Some(guard) = open.pop() {
            match &self.forms[guard.0 as usize] {
                (_, variables) if variables.binary_search(&variable).is_err() => {}
                (Form::Joined { of, .. }, _) => open.extend(of),
                (Form::In(_, set), _) => {
                    let halves = classes.iter().flat_map(|it| [it & set, it & !set]);
                    classes = halves.filter(|&it| it != 0).collect();
                }
            }
        }
        classes
    }

    pub fn lit(&mut self, aig: &mut Aig, guard: Guard) -> Lit {
        if let Some(&known) = self.lits.get(&guard) {
            return known;
        }
        let lit = match self.forms[guard.0 as usize].0.clone() {
            Form::In(variable, set) => {
                let values = self.values[variable as usize].iter().zip(0..64);
                aig.any(values.filter(|it| set >> it.1 & 1 == 1).map(|it| *it.0))
            }
            Form::Joined { all, of } => {
                let lits: Vec<_> = of.iter().map(|&it| self.lit(aig, it).is(all)).collect();
                aig.all(lits).is(all)
            }
        };
        self.lits.insert(guard, lit);
        lit
    }
}
