//! Bounds on `rᵀL⁺r` for the residual of a push: from the sketch, or from the tree where there is none.

use super::relax::Relaxation;
use crate::index::{Index, Meter, Reading};

#[derive(Default)]
pub(super) struct Gauge {
    meter: Meter,
    /// Without a sketch: the work at which the next look is worth its pass over the core.
    next_tree_look: u64,
}

impl Gauge {
    pub(super) fn start(&mut self, index: &Index, currents: &[(u32, f64)], risk: f64) {
        self.next_tree_look = 0;
        if let Some(sketch) = &index.sketch {
            self.meter.start(sketch, risk);
            self.meter.set(sketch, &index.core, currents.iter().copied());
        }
    }

    /// Unless it `must` look, it may pass.
    pub(super) fn look(&mut self, index: &Index, relaxation: &mut Relaxation, must: bool) -> Option<Reading> {
        if let Some(sketch) = &index.sketch {
            let risen = relaxation.active.iter().filter(|active| active.unseen != 0.0);
            self.meter.raise(sketch, &index.core, risen.map(|active| (active.node, active.unseen)));
            relaxation.active.iter_mut().for_each(|active| active.unseen = 0.0);
            return Some(self.meter.look(sketch));
        }
        (must || relaxation.edges >= self.next_tree_look).then(|| {
            self.next_tree_look = relaxation.edges + index.core.nodes() as u64;
            let mut currents = vec![[0.0]; index.core.nodes()];
            for &node in relaxation.touched() {
                currents[node as usize] = [relaxation.residual[node as usize]];
            }
            let [[upper], _] =
                index.core.tree.certain_energy(&mut currents, &mut vec![[0.0]; index.core.nodes()]);
            Reading { estimate: 0.0, lower: 0.0, upper }
        })
    }
}
