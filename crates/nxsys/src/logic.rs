//! Networks of contacts in series and in parallel.

/// A network. It holds no negation but that of single contacts, and no constant but at its top.
#[derive(Clone, Debug)]
pub(crate) enum Network<C> {
    /// Closed while `C` is so, or with `false` while it is not.
    Contact(C, bool),
    /// With no members, a plain wire.
    Series(Vec<Network<C>>),
    /// With no members, a gap.
    Parallel(Vec<Network<C>>),
}

use Network::{Contact, Parallel, Series};

impl<C> Network<C> {
    pub fn constant(closed: bool) -> Self {
        if closed {
            Series(Vec::new())
        } else {
            Parallel(Vec::new())
        }
    }

    pub fn is_constant(&self, closed: bool) -> bool {
        match self {
            Series(members) => closed && members.is_empty(),
            Parallel(members) => !closed && members.is_empty(),
            Contact(..) => false,
        }
    }

    pub fn series(members: impl IntoIterator<Item = Self>) -> Self {
        Self::join(true, members)
    }

    pub fn parallel(members: impl IntoIterator<Item = Self>) -> Self {
        Self::join(false, members)
    }

    fn join(in_series: bool, members: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for member in members {
            match (member, in_series) {
                (Series(inner), true) | (Parallel(inner), false) => flat.extend(inner),
                (member, _) if member.is_constant(!in_series) => return member,
                (member, _) => flat.push(member),
            }
        }
        match flat.len() {
            1 => flat.remove(0),
            _ if in_series => Series(flat),
            _ => Parallel(flat),
        }
    }

    /// The network that is closed exactly when this one is open, by De Morgan's laws.
    pub fn negated(self) -> Self {
        let all = |members: Vec<Self>| members.into_iter().map(Self::negated).collect();
        match self {
            Contact(of, front) => Contact(of, !front),
            Series(members) => Parallel(all(members)),
            Parallel(members) => Series(all(members)),
        }
    }

    pub fn is_closed(&self, holds: &impl Fn(&C) -> bool) -> bool {
        match self {
            Contact(of, front) => holds(of) == *front,
            Series(members) => members.iter().all(|member| member.is_closed(holds)),
            Parallel(members) => members.iter().any(|member| member.is_closed(holds)),
        }
    }

    pub fn map<D>(&self, change: &mut impl FnMut(&C) -> D) -> Network<D> {
        let mut all = |members: &[Self]| members.iter().map(|one| one.map(change)).collect();
        match self {
            Series(members) => Series(all(members)),
            Parallel(members) => Parallel(all(members)),
            Contact(of, front) => Contact(change(of), *front),
        }
    }

    pub fn each(&self, visit: &mut impl FnMut(&C)) {
        match self {
            Contact(of, _) => visit(of),
            Series(members) | Parallel(members) => members.iter().for_each(|one| one.each(visit)),
        }
    }

    /// How many networks lie within each other.
    pub fn depth(&self) -> usize {
        match self {
            Contact(..) => 0,
            Series(members) | Parallel(members) => {
                1 + members.iter().map(Self::depth).max().unwrap_or(0)
            }
        }
    }
}
