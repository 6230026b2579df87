//! Up to 16 values: a table for every multiset of neighbours, in which one random byte mostly settles the draw.
//!
//! A multiset's number is the sum of one binomial coefficient for each of its members, taken in rising order.

mod first_bytes;

use std::cell::RefCell;

use fearless_simd::{i32x16, prelude::*, u8x64, u64x8};

use super::{Law, STRIP, Strip, WORD_RANGE, has_gaps};
use crate::lattice::MOST_NEIGHBOURS;
use crate::model::SpinSystem;
use crate::simd::{Aligned, BYTES, ByteRow, Generator, LaneList, Streams, load_bytes, look_up, mix, vectorise};
use first_bytes::{FirstBytes, Places, REST, UNSETTLED};

const MOST_SYMBOLS: usize = 16;
/// A table may have this many rows, or one for every few sites, up to a size that would no longer stay in cache.
const ROWS_ALWAYS_ALLOWED: usize = 1024;
const SITES_A_ROW: usize = 4;
const MOST_ROWS: usize = 1 << 13;
/// Over-relaxation heeds the old value, so it needs more rows to have a table where heat-bath has one.
const ROWS_BEFORE_MIRRORING: usize = 4096;

/// What the values in the table are counted from. Without a field only differences matter, which saves a factor of q.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Baseline {
    Zero,
    FirstNeighbour,
    OldValue,
}

/// What a member adds to the number of a row, for each of its values: the low byte and the high.
type Term = [[u8; 16]; 2];

pub(super) struct Table {
    q: u8,
    baseline: Baseline,
    /// For the sorted neighbours, and for the old value if that matters too.
    terms: Vec<Term>,
    old_term: Option<Term>,
    first_bytes: FirstBytes,
    /// For each row, the greatest word that still draws each value or a lower one.
    thresholds: Vec<Aligned<[i32; MOST_SYMBOLS]>>,
}

/// Kept from strip to strip, since clearing it would cost a tenth of the time.
struct Room {
    places: [Places; STRIP],
    unsettled: LaneList<STRIP>,
}

thread_local! {
    static ROOM: RefCell<Room> = const {
        let places = [Places { random: [0; BYTES], row: [[0; BYTES]; 2] }; STRIP];
        RefCell::new(Room { places, unsettled: LaneList::EMPTY })
    };
}

/// How many multisets of `size` members there are, from this many symbols.
fn multisets(symbols: usize, size: usize) -> usize {
    (0..size).fold(1, |count, more| count * (symbols + more) / (more + 1))
}

fn term(value: impl Fn(usize) -> usize) -> Term {
    [0, 8].map(|shift| std::array::from_fn(|symbol| (value(symbol) >> shift) as u8))
}

/// The multiset whose number is one more.
fn advance(members: &mut [u8]) {
    let first = members.windows(2).position(|pair| pair[0] < pair[1]).unwrap_or(members.len() - 1);
    members[..first].fill(0);
    members[first] += 1;
}

/// How a table is laid out.
struct Shape {
    baseline: Baseline,
    /// The members of a multiset, the number of multisets, and the old values that are told apart.
    size: usize,
    count: usize,
    olds: usize,
}

impl Shape {
    /// `None` if there is no table of a reasonable size.
    fn of(system: &SpinSystem, law: &impl Law) -> Option<Self> {
        let symbols = system.q + usize::from(has_gaps(system));
        if symbols > MOST_SYMBOLS || system.lattice.most_neighbours() > MOST_NEIGHBOURS {
            return None;
        }

        let is_conditional = law.conditional_at().is_some();
        let baseline = match system.field == 0.0 && !has_gaps(system) && law.turns_with_spins() {
            true if is_conditional => Baseline::FirstNeighbour,
            true => Baseline::OldValue,
            false => Baseline::Zero,
        };
        let size = system.lattice.most_neighbours() - usize::from(baseline == Baseline::FirstNeighbour);
        let count = multisets(symbols, size);
        let olds = if baseline == Baseline::Zero && !is_conditional { system.q } else { 1 };

        let least_allowed = if law.mirror_form().is_some() { ROWS_BEFORE_MIRRORING } else { ROWS_ALWAYS_ALLOWED };
        let allowed = (system.sites() / SITES_A_ROW).clamp(least_allowed, MOST_ROWS);
        (count * olds <= allowed).then_some(Self { baseline, size, count, olds })
    }
}

/// Whether a sweep would draw from this law by table.
pub(in crate::sampler) fn has_table(system: &SpinSystem, law: &impl Law) -> bool {
    let lattice = &system.lattice;
    !lattice.is_graph()
        && lattice.has_unit_weights()
        && lattice.has_positive_weights()
        && Shape::of(system, law).is_some()
}

impl Table {
    pub fn new(system: &SpinSystem, law: &impl Law) -> Option<Self> {
        let Shape { baseline, size, count, olds } = Shape::of(system, law)?;
        let mut table = Self {
            q: system.q as u8,
            baseline,
            terms: (1..=size).map(|place| term(|symbol| multisets(symbol, place))).collect(),
            old_term: (olds > 1).then(|| term(|old| if old < olds { old * count } else { 0 })),
            first_bytes: FirstBytes::Outcomes(Vec::new()),
            thresholds: Vec::new(),
        };
        let mut chances = vec![0.0; system.q];
        let mut neighbours = Vec::new();
        for old in 0..olds {
            let mut members = vec![0; size];
            for _ in 0..count {
                let first = (baseline == Baseline::FirstNeighbour).then_some(0);
                neighbours.clear();
                neighbours.extend(
                    members.iter().copied().chain(first).filter(|&value| value < table.q).map(|value| (value, 1.0)),
                );
                law.chances(old as u8, &neighbours, &mut chances);
                table.add_row(&chances);
                advance(&mut members);
            }
        }
        table.first_bytes = FirstBytes::new(system.q, &table.thresholds);
        Some(table)
    }

    fn add_row(&mut self, chances: &[f64]) {
        let mut thresholds = [i32::MAX; MOST_SYMBOLS];
        let mut below = 0.0;
        for (threshold, chance) in thresholds.iter_mut().zip(&chances[..chances.len() - 1]) {
            below += chance;
            *threshold = ((below * WORD_RANGE).round() - 1.0) as i32;
        }
        self.thresholds.push(Aligned(thresholds));
    }

    pub fn draw(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        ROOM.with_borrow_mut(|room| self.draw_in(room, strip, streams, new));
    }

    fn draw_in(&self, room: &mut Room, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        let places = &mut room.places[..new.len()];
        let key = match self.terms.len() {
            2 => self.find_places::<2>(strip, streams, places),
            3 => self.find_places::<3>(strip, streams, places),
            4 => self.find_places::<4>(strip, streams, places),
            5 => self.find_places::<5>(strip, streams, places),
            _ => self.find_places::<6>(strip, streams, places),
        };
        self.first_bytes.draw(places, new);
        self.settle(places, &mut room.unsettled, key, new);
        self.count_from_zero(strip, new);
    }

    fn baselines<'a>(&self, strip: &Strip<'a>) -> Option<&'a [ByteRow]> {
        match self.baseline {
            Baseline::Zero => None,
            Baseline::FirstNeighbour => Some(strip.neighbours[0]),
            Baseline::OldValue => Some(strip.own),
        }
    }

    /// Writes each cell's row and a random byte. Returns a key for further random bits.
    fn find_places<const SIZE: usize>(&self, strip: &Strip, streams: &mut Streams, places: &mut [Places]) -> u64 {
        vectorise!(|simd| {
            let neighbours = strip.last_neighbours::<SIZE>(places.len());
            let terms = &self.terms[..SIZE];
            let q = self.q;
            let baselines = self.baselines(strip);
            let has_many_rows = self.thresholds.len() > 256;
            let mut generator = Generator::load(simd, streams);
            let zero = u8x64::splat(simd, 0);
            for (index, (places, own)) in places.iter_mut().zip(strip.own).enumerate() {
                let mut members = [zero; SIZE];
                for last in 0..SIZE {
                    members[last] = load_bytes(simd, &neighbours[last][index]);
                    if let Some(baselines) = baselines {
                        let difference = members[last] - load_bytes(simd, &baselines[index]);
                        members[last] = difference.min(difference + q);
                    }
                    for place in (0..last).rev() {
                        (members[place], members[place + 1]) =
                            (members[place].min(members[place + 1]), members[place].max(members[place + 1]));
                    }
                }

                let mut row = [zero; 2];
                for (term, member) in terms.iter().zip(members) {
                    row = add_term(row, term, member, has_many_rows);
                }
                if let Some(term) = &self.old_term {
                    row = add_term(row, term, load_bytes(simd, own), has_many_rows);
                }
                *places = Places { random: *generator.bytes(), row: [*row[0], *row[1]] };
            }
            let key = generator.bytes().bitcast::<u64x8<_>>()[0];
            generator.store(streams);
            key
        })
    }

    /// Draws the rest of the word wherever its first byte was not enough.
    fn settle(&self, places: &[Places], unsettled: &mut LaneList<STRIP>, key: u64, new: &mut [ByteRow]) {
        vectorise!(|simd| {
            let mut masks = [0; STRIP];
            for (mask, new) in masks.iter_mut().zip(&*new) {
                *mask = load_bytes(simd, new).simd_eq(UNSETTLED).to_bitmask();
            }

            let rows = &self.thresholds[..];
            for cell in unsettled.of(&masks[..new.len()]).iter().map(|&cell| usize::from(cell)) {
                let Places { random, row: [low, high] } = &places[cell / BYTES];
                let lane = cell % BYTES;
                let word = u32::from(random[lane]) << REST | (mix(key.wrapping_add(cell as u64)) >> (64 - REST)) as u32;
                let row = usize::from(u16::from_le_bytes([low[lane], high[lane]]));
                let is_passed = i32x16::load_array_ref(simd, &rows[row].0).simd_lt(word as i32);
                new.as_flattened_mut()[cell] = is_passed.to_bitmask().count_ones() as u8;
            }
        });
    }

    fn count_from_zero(&self, strip: &Strip, new: &mut [ByteRow]) {
        let Some(baselines) = self.baselines(strip) else { return };
        vectorise!(|simd| for (new, baseline) in new.iter_mut().zip(baselines) {
            let sum = load_bytes(simd, new) + load_bytes(simd, baseline);
            *new = *sum.min(sum - self.q);
        });
    }
}

/// Adds in two bytes, or only in the low one.
#[inline(always)]
fn add_term<S: Simd>([low, high]: [u8x64<S>; 2], term: &Term, member: u8x64<S>, is_wide: bool) -> [u8x64<S>; 2] {
    let sum = low + look_up(&term[0], member);
    if !is_wide {
        return [sum, high];
    }
    let high = high + look_up(&term[1], member);
    [sum, sum.simd_lt(low).select(high + 1, high)]
}
