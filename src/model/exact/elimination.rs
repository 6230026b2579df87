//! The partition function of any small or narrow lattice, by summing out one site at a time.
//!
//! Tables hold logarithms, so no temperature is too low.

use std::collections::BTreeSet;

use super::{Clock, jet::Jet};
use crate::lattice::Sites;
use crate::model::turn;

/// The most terms to sum.
const BUDGET: f64 = 4e6;
const MOST_PLACES: usize = 1 << 15;
/// Vacancies may cut a lattice into narrow parts, which is worth looking for up to this size.
const MOST_DILUTED_PLACES: usize = 1024;

/// ln of a weight for each assignment of some sites, the first site fastest.
struct Table {
    sites: Vec<usize>,
    entries: Vec<Jet>,
}

/// ln Z, with its derivatives by 1/T.
pub(super) fn log_partition(clock: &Clock) -> Option<Jet> {
    if !may_be_affordable(clock) {
        return None;
    }
    let adjacency = clock.lattice.adjacency();
    // With no field, every value of one spin has the same weight.
    let pinned = if clock.system().has_field() { None } else { adjacency.occupied().next() };
    let free: Vec<_> = adjacency.occupied().filter(|&site| Some(site) != pinned).collect();
    let tables = tables(clock, &free, pinned);

    let graph = Graph::new(clock, &tables);
    let plans = [graph.clone().plan_greedily(&free), graph.plan_in_order(&lengthwise(clock, &free))];
    let plan = plans.into_iter().flatten().min_by(|a, b| a.cost.total_cmp(&b.cost))?;

    let of_pinned = if pinned.is_some() { (clock.q as f64).ln() } else { 0.0 };
    let of_constant = Jet::variable(1.0 / clock.temperature) * (clock.coupling * clock.system().constant());
    Some(eliminate(clock, tables, &plan.order) + of_constant + of_pinned)
}

fn may_be_affordable(clock: &Clock) -> bool {
    let lattice = &clock.lattice;
    let size = match lattice.sites {
        Sites::Crystal(crystal) => crystal.size,
        Sites::Graph(graph) => {
            let terms = (graph.sites() + graph.bonds.len()) * clock.q * clock.q;
            return graph.sites().max(graph.bonds.len()) <= MOST_PLACES && terms as f64 <= BUDGET / 4.0;
        }
    };
    let cells_across = size.iter().product::<usize>() / size.into_iter().fold(1, usize::max);
    let is_narrow = (clock.q as f64).powi(cells_across.min(64) as i32) <= BUDGET && lattice.places() <= MOST_PLACES;
    let is_diluted = lattice.site_count() < lattice.places() && lattice.places() <= MOST_DILUTED_PLACES;
    let bonds_fit = (lattice.places() * clock.q * clock.q) as f64 <= BUDGET / 4.0
        && (lattice.places() * lattice.most_neighbours() * clock.q * clock.q) as f64 <= 2.0 * BUDGET;
    (is_narrow || is_diluted) && bonds_fit
}

/// One for the field on each site, and one for each bond.
fn tables(clock: &Clock, free: &[usize], pinned: Option<usize>) -> Vec<Table> {
    let q = clock.q;
    let beta = Jet::variable(1.0 / clock.temperature);
    let system = clock.system();
    let pair = &system.pair.table;
    let single = |site: usize, strength: f64, agreement: &[f64]| Table {
        sites: vec![site],
        entries: agreement[..q].iter().map(|agreement| beta * (strength * agreement)).collect(),
    };
    let bond = |(start, end, weight): (usize, usize, f64)| {
        let strength = clock.coupling * weight;
        let entry = |index: usize| beta * (strength * pair[turn(q, (index % q) as u8, (index / q) as u8)]);
        match pinned {
            Some(site) if site == start => single(end, strength, pair),
            Some(site) if site == end => single(start, strength, pair),
            _ => Table { sites: vec![start, end], entries: (0..q * q).map(entry).collect() },
        }
    };
    let adjacency = system.adjacency();
    let field = |&site: &usize| single(site, system.field_at(site), system.agreement);
    free.iter().map(field).chain(adjacency.bonds().map(bond)).collect()
}

/// The sites slice after slice along the longest side.
fn lengthwise(clock: &Clock, sites: &[usize]) -> Vec<usize> {
    let mut sites = sites.to_vec();
    if let Some(crystal) = clock.lattice.crystal() {
        let longest = (0..3).max_by_key(|&axis| crystal.size[axis]).unwrap_or(0);
        sites.sort_by_key(|&site| crystal.locate(site).0[longest]);
    }
    sites
}

#[derive(Default)]
struct Plan {
    order: Vec<usize>,
    cost: f64,
}

/// Which sites share a table, as others are summed out.
#[derive(Clone)]
struct Graph {
    q: f64,
    neighbours: Vec<BTreeSet<usize>>,
}

impl Graph {
    fn new(clock: &Clock, tables: &[Table]) -> Self {
        let mut neighbours = vec![BTreeSet::new(); clock.lattice.places()];
        for table in tables {
            if let [start, end] = table.sites[..] {
                neighbours[start].insert(end);
                neighbours[end].insert(start);
            }
        }
        Self { q: clock.q as f64, neighbours }
    }

    /// Adds a site to the plan, and joins its neighbours to each other. `None` once the plan is too dear.
    fn sum_out(&mut self, site: usize, plan: &mut Plan) -> Option<()> {
        let around = std::mem::take(&mut self.neighbours[site]);
        plan.order.push(site);
        plan.cost += self.q.powi(around.len() as i32 + 1);
        if plan.cost > BUDGET {
            return None;
        }
        for &other in &around {
            self.neighbours[other].remove(&site);
            self.neighbours[other].extend(around.iter().filter(|&&third| third != other));
        }
        Some(())
    }

    fn plan_in_order(mut self, sites: &[usize]) -> Option<Plan> {
        let mut plan = Plan::default();
        sites.iter().try_for_each(|&site| self.sum_out(site, &mut plan))?;
        Some(plan)
    }

    /// Always takes a site with the fewest neighbours.
    fn plan_greedily(mut self, sites: &[usize]) -> Option<Plan> {
        let mut plan = Plan::default();
        let mut waiting: BTreeSet<_> = sites.iter().map(|&site| (self.neighbours[site].len(), site)).collect();
        while let Some((_, site)) = waiting.pop_first() {
            let around = self.neighbours[site].clone();
            around.iter().for_each(|&other| _ = waiting.remove(&(self.neighbours[other].len(), other)));
            self.sum_out(site, &mut plan)?;
            waiting.extend(around.iter().map(|&other| (self.neighbours[other].len(), other)));
        }
        Some(plan)
    }
}

/// Each table waits at whichever of its sites goes first. Those with no site left make up ln Z.
fn eliminate(clock: &Clock, tables: Vec<Table>, order: &[usize]) -> Jet {
    let mut turns = vec![0; clock.lattice.places()];
    order.iter().enumerate().for_each(|(turn, &site)| turns[site] = turn);
    let next_turn = |table: &Table| table.sites.iter().map(|&site| turns[site]).min().unwrap_or(order.len());

    let mut waiting: Vec<Vec<Table>> = (0..=order.len()).map(|_| Vec::new()).collect();
    for table in tables {
        waiting[next_turn(&table)].push(table);
    }
    for (turn, &site) in order.iter().enumerate() {
        let summed = sum_over(clock.q, site, &std::mem::take(&mut waiting[turn]));
        waiting[next_turn(&summed)].push(summed);
    }
    waiting[order.len()].iter().fold(Jet::default(), |sum, table| sum + table.entries[0])
}

fn sum_over(q: usize, site: usize, tables: &[Table]) -> Table {
    let others: BTreeSet<_> = tables.iter().flat_map(|table| &table.sites).filter(|&&other| other != site).collect();
    let sites: Vec<usize> = others.into_iter().copied().collect();
    let strides = |site: usize| -> Vec<usize> {
        let stride =
            |table: &Table| table.sites.iter().position(|&own| own == site).map_or(0, |place| q.pow(place as u32));
        tables.iter().map(stride).collect()
    };
    let (own_strides, other_strides): (_, Vec<_>) = (strides(site), sites.iter().copied().map(strides).collect());

    let mut values = vec![0; sites.len()];
    let mut offsets = vec![0; tables.len()];
    let mut terms = vec![Jet::default(); q];
    let mut entries = Vec::with_capacity(q.pow(sites.len() as u32));
    for _ in 0..q.pow(sites.len() as u32) {
        terms.fill(Jet::default());
        for ((table, offset), stride) in tables.iter().zip(&offsets).zip(&own_strides) {
            for (value, term) in terms.iter_mut().enumerate() {
                *term = *term + table.entries[offset + value * stride];
            }
        }
        entries.push(Jet::log_sum_exp(&terms));

        // The next assignment, as on an odometer.
        for (value, strides) in values.iter_mut().zip(&other_strides) {
            *value += 1;
            offsets.iter_mut().zip(strides).for_each(|(offset, stride)| *offset += stride);
            if *value < q {
                break;
            }
            *value = 0;
            offsets.iter_mut().zip(strides).for_each(|(offset, stride)| *offset -= q * stride);
        }
    }
    Table { sites, entries }
}
