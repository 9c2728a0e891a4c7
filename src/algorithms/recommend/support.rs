//! The test of `min_support`: whether a node has enough users in common with the seeds.
//!
//! The lists cannot tell, since one user may stand behind the conductances of many seeds.

use crate::control::Deadline;
use crate::graph::Csr;
use crate::linalg::{Accumulator, Entry};

pub(super) struct CommonUsers<'a> {
    csr: &'a Csr,
    /// Above zero for the users of any seed.
    marks: &'a Accumulator<f32>,
    least: usize,
}

impl<'a> CommonUsers<'a> {
    /// `None` if the deadline passes.
    pub(super) fn new(
        csr: &'a Csr,
        seeds: &[Entry],
        least: usize,
        marks: &'a mut Accumulator<f32>,
        deadline: &Deadline,
    ) -> Option<Self> {
        if least > 0 {
            marks.reset(csr.nodes());
            for seed in seeds {
                if deadline.passed() {
                    return None;
                }
                marks.add(csr.neighbors(seed.node).iter().map(|&user| (user, 1.0)));
            }
        }
        Some(Self { csr, marks, least })
    }

    #[inline]
    pub(super) fn are_enough(&self, node: u32) -> bool {
        let mut common = self.csr.neighbors(node).iter().filter(|&&user| self.marks.get(user) > 0.0);
        self.least == 0 || common.nth(self.least - 1).is_some()
    }
}
