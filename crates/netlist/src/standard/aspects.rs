//! What the states of a signal tell a driver.

use super::StandardRules;
use crate::model::circuit::Netlist;
use crate::model::keys::{ChannelKey, PartKey};

use crate::model::railway::{PieceEnd, Post};
use crate::model::state::{Condition, State, StateSet};

/// A signal on one of its posts.
pub(super) struct Signal<'a> {
    pub part: PartKey,
    pub name: &'a str,
    pub into: PieceEnd,
    /// It only warns: it has no route of its own, and ends none.
    pub distant: bool,
    channel: ChannelKey,
    states: &'a [String],
    proceed: StateSet,
    /// The proceed aspects that say that the route is clear.
    unrestricted: StateSet,
    promises: Vec<(State, Promise<'a>)>,
}

/// What an aspect says of the next stop signal.
#[derive(Clone, Copy)]
enum Promise<'a> {
    Off,
    /// It is off, and so is the one after it.
    TwoOff,
    OneOf(&'a [String]),
}

/// The signals, in the order of the posts. A train stop is none: it is held clear for moves that
/// its signal does not allow, such as those the other way.
pub(super) fn signals<'a>(netlist: &'a Netlist, given: &'a StandardRules) -> Vec<Signal<'a>> {
    let layout = &netlist.railway.layout;
    let nature = |post: &Post| netlist.parts[post.signal].kind.nature();
    let stops_trains = |post: &Post| nature(post).aspects.is_some() && !is_distant(post, netlist);
    let is_signal = |post: &&Post| {
        nature(post).aspects.is_some()
            || !(nature(post).is_train_stop || layout.posts_into(post.into).any(stops_trains))
    };
    let posts = layout.posts.iter().filter(is_signal);
    posts
        .map(|post| Signal::new(post, netlist, given))
        .collect()
}

fn is_distant(post: &Post, netlist: &Netlist) -> bool {
    let aspects = netlist.parts[post.signal].kind.nature().aspects;
    post.stop.states == StateSet::default()
        || aspects.is_some_and(|it| it.is_distant && it.stop == Some(post.stop.states))
}

fn is_green(aspect: &str) -> bool {
    aspect.contains("green") || aspect == "clear"
}

impl<'a> Signal<'a> {
    fn new(post: &Post, netlist: &'a Netlist, given: &'a StandardRules) -> Self {
        let channel = post.stop.channel;
        let states = &netlist.channel_shape(channel).states[..];
        let proceed = post.stop.states.complement(states.len());
        let name = |state: State| &states[usize::from(state)];
        let unrestricted: StateSet = (proceed.iter())
            .filter(|&state| !given.on_sight.contains(name(state)))
            .collect();
        let has = |test: fn(&str) -> bool| unrestricted.iter().any(|state| test(name(state)));
        // The green of a two-aspect stop signal says nothing of the next one.
        let warns = has(|it| !is_green(it) && (it.contains("yellow") || it == "caution"));
        let four_aspect = has(|it| it == "double yellow");
        let promise = |aspect: &str| match given.promises.get(aspect) {
            Some(aspects) if aspects.is_empty() => None,
            Some(aspects) => Some(Promise::OneOf(aspects)),
            None if is_green(aspect) && four_aspect => Some(Promise::TwoOff),
            None if is_green(aspect) && warns || aspect == "double yellow" => Some(Promise::Off),
            None => None,
        };
        Self {
            part: post.signal,
            name: &netlist.parts[post.signal].name,
            into: post.into,
            distant: is_distant(post, netlist),
            channel,
            states,
            proceed,
            unrestricted,
            promises: (proceed.iter())
                .filter_map(|state| Some((state, promise(name(state))?)))
                .collect(),
        }
    }

    fn shows(&self, states: StateSet) -> Condition {
        let channel = self.channel;
        Condition { channel, states }
    }

    /// It lets a train pass.
    pub fn proceed(&self) -> Condition {
        self.shows(self.proceed)
    }

    /// It tells a train that the route is clear.
    pub fn unrestricted(&self) -> Condition {
        self.shows(self.unrestricted)
    }

    /// It has several proceed aspects, and nothing says which is the better.
    pub fn is_unranked(&self, given: &StandardRules) -> bool {
        let mut names = self.proceed.iter().map(|it| &self.states[usize::from(it)]);
        self.unrestricted.iter().count() > 1
            && self.promises.is_empty()
            && !names.any(|name| given.promises.contains_key(name))
    }

    /// Each aspect that promises something: its name, that it shows, and that `next` belies it.
    pub fn belied_by(&self, next: &Signal) -> impl Iterator<Item = (&str, [Condition; 2])> {
        self.promises.iter().map(move |&(aspect, promise)| {
            let bears_out = |&state: &State| {
                let name = &next.states[usize::from(state)];
                let off = next.unrestricted.contains(state);
                match promise {
                    Promise::Off => off,
                    Promise::TwoOff => off && (name != "yellow"),
                    Promise::OneOf(aspects) => aspects.contains(name),
                }
            };
            let count = next.states.len();
            let good: StateSet = (0..count as State).filter(bears_out).collect();
            let shown = self.shows(StateSet::only(aspect));
            let name = &*self.states[usize::from(aspect)];
            (name, [shown, next.shows(good.complement(count))])
        })
    }
}
