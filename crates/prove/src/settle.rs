//! Finds the parts that are sure to come to rest when nothing more is done.
//!
//! A part is, if it cannot be driven both ways by any one state of the parts that are known to.

use relayroom_verify::Deadline;

use crate::model::Model;
use crate::sat::{Sat, Step};

/// Whether a behaviour can go to and fro while those that have settled stand still.
fn is_restless(model: &Model, owner: usize, settled: &[bool], deadline: &Deadline) -> bool {
    model.behaviours[owner].to_and_fro.iter().any(|ways| {
        let (mut sat, mut steps) = (
            Sat::new(deadline),
            Vec::from_iter(ways.iter().map(|_| Step::default())),
        );
        for node in model.aig.support(ways.clone()) {
            if !model.clocks.contains_key(&node)
                && model.owners.get(&node).is_some_and(|&it| settled[it])
            {
                let shared = sat.fresh();
                steps.iter_mut().for_each(|it| it.set(node, shared));
            }
        }
        let read = model
            .owners_of(ways.clone())
            .into_iter()
            .map(|it| &model.behaviours[it]);
        let always: Vec<_> = read
            .filter(|it| !it.is_large())
            .flat_map(|it| &it.always)
            .collect();
        for (step, way) in steps.iter_mut().zip(ways) {
            for &lit in always.iter().copied().chain([way]) {
                let term = sat.term(&model.aig, step, lit);
                sat.require([term]);
            }
        }
        sat.allows(&[]) != Ok(false)
    })
}

/// By behaviour.
pub(crate) fn settling(model: &Model, deadline: &Deadline) -> Vec<bool> {
    let mut settled: Vec<_> = model
        .behaviours
        .iter()
        .map(|it| it.to_and_fro.is_empty())
        .collect();
    let mut news = vec![true; settled.len()];
    while news.contains(&true) {
        let before = std::mem::replace(&mut news, vec![false; settled.len()]);
        for owner in 0..settled.len() {
            let is_stirred = before[owner] || model.reads[owner].iter().any(|&it| before[it]);
            news[owner] =
                !settled[owner] && is_stirred && !is_restless(model, owner, &settled, deadline);
            settled[owner] |= news[owner];
        }
    }
    settled
}
