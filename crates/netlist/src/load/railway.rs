//! Puts the railway together: what each part follows, the locking table and the track.

use super::{layout, locking};
use crate::model::circuit::Netlist;
use crate::model::error::Result;
use crate::model::railway::{Layout, Railway, Row};
use crate::model::source::Located;
use crate::model::state::Condition;

impl Railway {
    /// Joins the fields of every body. The netlist has its parts and wiring, but no scenarios.
    pub(super) fn build(
        locking: Vec<Vec<Located<locking::Entry>>>,
        track: Vec<Vec<Located<layout::Entry>>>,
        netlist: &Netlist,
    ) -> Result<Railway> {
        let mut railway = Railway::default();
        for (key, part) in &netlist.parts {
            let conditions = part.kind.conditions(netlist);
            let conditions = conditions.map_err(|error| error.at(part.position))?;

            if !conditions.is_empty() || part.kind.nature().stands_alone {
                railway.conditions.insert(key, conditions);
            }
            for (worked, states) in part.kind.works() {
                let channel = part.channel(0);
                let keys = railway.conditions.entry(worked).or_default();
                keys.push(vec![Condition { channel, states }]);
            }
        }
        for entry in locking.into_iter().flatten() {
            let row = Row::new(entry.value, entry.position, netlist)
                .map_err(|error| error.at(entry.position))?;
            for lever in row.levers(netlist) {
                let rows = railway.rows_by_lever.entry(lever).or_default();
                rows.push(railway.locking.len());
            }
            railway.locking.push(row);
        }
        railway.layout = Layout::new(track.into_iter().flatten().collect(), netlist)?;
        Ok(railway)
    }
}
