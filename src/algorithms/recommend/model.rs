//! All that a ranking reads: one graph's conductances under one choice of parameters.

use super::conductances::{Conductances, Row, RowScratch, by_node};
use super::interactions::Interactions;
use super::kinds::Kinds;
use super::lists::Lists;
use super::parameters::Parameters;
use super::popular::{PopularNow, trends};
use super::score::Scores;
use super::spectral::Spectral;
use super::timeline::Timeline;
use crate::graph::Graph;
use crate::linalg::Entry;
use crate::store::{Array, Reader, SnapshotError, Workspaces, Writer};

/// A trend moves a score by no more than this factor, so that the score stays inside single precision.
const MOST_TREND: f32 = 1e6;

/// Requests that are tuned apart, since what is best for one harms another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Profile {
    /// What a known user wants in the weeks to come. Without times, also any long list of seeds.
    Source,
    /// What comes next after some fresh events.
    Seeds,
    /// What goes with one item, or a few.
    Few,
}

/// What a profile takes of the parameters.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Setting {
    beta: f64,
    trend: f64,
    pub(super) recency: f64,
    pub(super) prior: f64,
}

impl Profile {
    /// With the snapshot's section for the discounts of each.
    const ALL: [(Self, &str); 3] = [
        (Self::Source, "recommend.discounts"),
        (Self::Seeds, "recommend.seed_discounts"),
        (Self::Few, "recommend.few_discounts"),
    ];

    pub(super) fn setting(self, parameters: &Parameters) -> Setting {
        let Parameters { beta, trend, recency, prior, seed_trend, seed_recency, .. } = *parameters;
        match self {
            Self::Source => Setting { beta, trend, recency, prior },
            Self::Seeds => {
                Setting { beta, trend: seed_trend, recency: seed_recency, prior: parameters.seed_prior }
            }
            // What is popular now is not what goes with an item.
            Self::Few => {
                Setting { beta: parameters.few_beta, trend: seed_trend, recency: seed_recency, prior: 0.0 }
            }
        }
    }
}

pub(super) struct Model {
    pub(super) rows: Interactions,
    pub(super) conductances: Conductances,
    pub(super) lists: Lists,
    pub(super) spectral: Option<Spectral>,
    pub(super) popular_now: Option<PopularNow>,
    pub(super) parameters: Parameters,
    /// By profile and node: `d^(−β)`, times the trend to its power. Empty for a profile that is not used.
    discounts: [Array<f32>; 3],
    pub(super) workspaces: Workspaces<Scores>,
}

impl Model {
    /// Its degree, what passes through it, its paths, its popularity, its list's start and two discounts.
    pub(super) const BYTES_A_NODE: usize = 7 * 4;
    /// With times: a third discount, how much it is rising, and how popular it is now.
    pub(super) const BYTES_A_TIMED_NODE: usize = 4 * 4;

    pub(super) fn new(rows: &Interactions, lists: Lists, parameters: Parameters) -> Self {
        let mut model = Self {
            rows: rows.clone(),
            conductances: Conductances::new(rows, &parameters),
            lists,
            spectral: None,
            popular_now: None,
            parameters,
            discounts: Default::default(),
            workspaces: Scores::pool(rows.csr.nodes()),
        };
        model.derive(None);
        model
    }

    /// Takes other parameters, which must give the same conductances.
    pub(super) fn adopt(&mut self, parameters: Parameters) {
        let before = std::mem::replace(&mut self.parameters, parameters);
        self.derive(Some(before));
    }

    /// Computes what follows from the parameters, unless it followed from those `before` too.
    fn derive(&mut self, before: Option<Parameters>) {
        let (rows, conductances, parameters) = (&self.rows, &self.conductances, &self.parameters);
        let timeline = rows.timeline.as_ref();
        if before.is_none_or(|before| before.popular_days != parameters.popular_days) {
            self.popular_now =
                timeline.map(|timeline| PopularNow::new(rows, timeline, parameters.popular_days));
        }
        let mut rising = None;
        for (profile, _) in Profile::ALL {
            let inputs =
                |of: &Parameters| (profile.setting(of).beta, profile.setting(of).trend, of.trend_days);
            let is_used = match profile {
                Profile::Source => true,
                Profile::Seeds => timeline.is_some(),
                Profile::Few => rows.kinds.are_two(),
            };
            if !is_used || before.is_some_and(|before| inputs(&before) == inputs(parameters)) {
                continue;
            }
            let (beta, power, half_life) = inputs(parameters);
            let rising = rising.get_or_insert_with(|| timeline.map(|timeline| trends(timeline, half_life)));
            self.discounts[profile as usize] = by_node(&rows.csr, &|node| {
                let trend = rising.as_ref().map_or(1.0, |trends| trends[node as usize].powf(power as f32));
                conductances.degrees[node as usize].powf(-beta as f32)
                    * trend.clamp(1.0 / MOST_TREND, MOST_TREND)
            });
        }
    }

    /// False for a profile that this graph has no use for, or that its snapshot is too old to hold.
    pub(super) fn has(&self, profile: Profile) -> bool {
        !self.discounts(profile).is_empty()
    }

    pub(super) fn discounts(&self, profile: Profile) -> &[f32] {
        &self.discounts[profile as usize]
    }

    /// The node's strongest conductances, from its list or else from its paths.
    #[inline]
    pub(super) fn row<'a>(&'a self, node: u32, scratch: &'a mut RowScratch) -> &'a [Entry] {
        self.lists.get(node).unwrap_or_else(|| {
            let row = self.conductances.row(node, scratch);
            self.lists.offer(node, row);
            row
        })
    }

    /// The same, with the number of users behind each.
    pub(super) fn counted_row<'a>(&'a self, node: u32, scratch: &'a mut RowScratch) -> Row<'a> {
        self.lists.get_counted(node).unwrap_or_else(|| {
            let row = self.conductances.counted_row(node, scratch);
            self.lists.offer_counted(node, row);
            row
        })
    }

    pub(super) fn bytes(&self) -> usize {
        let popularity = size_of::<u32>() * self.rows.csr.nodes();
        let popular_now = self.popular_now.as_ref().map_or(0, PopularNow::bytes);
        let discounts: usize = self.discounts.iter().map(Array::bytes).sum();
        let spectral = self.spectral.as_ref().map_or(0, Spectral::bytes);
        self.conductances.bytes() + discounts + popularity + popular_now + self.lists.bytes() + spectral
    }

    pub(super) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        self.conductances.save(writer);
        self.rows.kinds.save(writer);
        self.lists.save(writer);
        for (profile, section) in Profile::ALL.into_iter().filter(|&(profile, _)| self.has(profile)) {
            writer.array(section, self.discounts(profile));
        }
        if let Some(spectral) = &self.spectral {
            spectral.save(writer);
        }
        if let (Some(timeline), Some(popular_now)) = (&self.rows.timeline, &self.popular_now) {
            timeline.save(writer);
            popular_now.save(writer);
        }
    }

    pub(super) fn load(
        reader: &Reader,
        graph: &Graph,
        parameters: Parameters,
    ) -> Result<Self, SnapshotError> {
        let nodes = graph.csr.nodes();
        let kinds = Kinds::load(reader, nodes)?;
        let timeline = Timeline::load(reader, graph.history.as_ref())?;
        let mut discounts: [Array<f32>; 3] = Default::default();
        for (profile, section) in Profile::ALL {
            if profile == Profile::Source || reader.has(section) {
                discounts[profile as usize] = reader.array_of(section, nodes)?;
            }
        }
        Ok(Self {
            conductances: Conductances::load(reader, &graph.csr, &kinds, parameters.weight_exponent)?,
            lists: Lists::load(reader, nodes)?,
            spectral: Spectral::load(reader, nodes)?,
            popular_now: timeline.as_ref().map(|_| PopularNow::load(reader, nodes)).transpose()?,
            rows: Interactions { csr: graph.csr.clone(), kinds, timeline },
            parameters,
            discounts,
            workspaces: Scores::pool(nodes),
        })
    }
}
