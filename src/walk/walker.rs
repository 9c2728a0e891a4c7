//! What walks need to know of the whole graph. Each part is made when it is first asked for, since
//! most deployments never walk.

use std::sync::{Arc, OnceLock};

use super::gradual::{Gradual, Stepper};
use super::spectrum::Spectra;
use super::tables::Tables;
use crate::control::Deadline;
use crate::graph::{Csr, Graph};

pub(crate) struct Walker {
    pub(crate) spectra: Spectra,
    tables: OnceLock<Arc<Gradual<Tables>>>,
    stepper: Stepper,
}

impl Walker {
    pub(crate) fn new(csr: &Csr) -> Self {
        Self { spectra: Spectra::new(csr), tables: OnceLock::new(), stepper: Stepper::new(csr) }
    }

    /// The tables, unless the deadline comes before they are built.
    pub(crate) fn tables(&self, graph: &Graph, deadline: &Deadline) -> Option<&Tables> {
        let begin = || {
            let (csr, components) = (graph.csr.clone(), graph.components.clone());
            Gradual::new(move || Some(Tables::new(&csr, &components)))
        };
        self.tables.get_or_init(begin).finish(&self.stepper, deadline)
    }
}
