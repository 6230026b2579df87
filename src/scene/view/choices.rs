//! The fields of a view that take one of a few names.

use crate::base::names::{Named, named_enum};
use crate::measure::Observable;
use crate::model::Model;

named_enum! {
    pub(crate) enum Style as "style" {
        Arrows = "Arrows",
        Cells = "Colour cells",
        ArrowsOnCells = "Arrows over cells",
        BondEnergy = "Bond energy",
        Chirality = "Chirality",
        Axes = "Axes: colour by 2θ",
    }
}

named_enum! {
    pub(crate) enum Palette as "palette" {
        Wheel = "Colour wheel",
        ColourBlind = "Colour-blind safe",
        Plain = "One colour",
    }
}

named_enum! {
    pub(crate) enum Race as "race" {
        Steps = "equal steps",
        Time = "equal CPU time",
    }
}

named_enum! {
    pub(crate) enum Tab as "tab" {
        Trace = "Trace",
        Compare = "Compare",
        Autocorrelation = "Autocorrelation",
        Histogram = "Histogram",
        Frequencies = "Frequencies",
        Distance = "Total variation",
        Order = "Order",
        Structure = "Structure",
        Phases = "Phases",
        Ladder = "Ladder",
    }
}

named_enum! {
    /// What the trace shows.
    pub(crate) enum Traced as "trace" {
        Energy = "energy",
        Order = "order parameter",
    }
}

named_enum! {
    /// What the Phases tab shows.
    pub(crate) enum Diagram as "diagram" {
        Curves = "against T",
        Map = "map",
        Hysteresis = "hysteresis",
        Transitions = "transitions",
    }
}

named_enum! {
    pub(crate) enum Tool as "tool" {
        Pan = "Pan",
        Paint = "Paint",
        Noise = "Noise",
    }
}

named_enum! {
    /// The quantity whose ESS ranks the samplers.
    pub(crate) enum RankBy as "quantity to rank by" {
        Slowest = "the slowest quantity",
        Energy = "the energy",
        SpecificHeat = "the specific heat",
        Magnetisation = "the magnetisation",
        StaggeredMagnetisation = "the staggered magnetisation",
        Susceptibility = "the susceptibility",
        Binder = "the Binder cumulant",
        AngularOrder = "the angular order",
        Helicity = "the helicity modulus",
        VortexDensity = "the vortex density",
        CorrelationLength = "the correlation length",
        OrderParameter = "the order parameter",
        Chirality = "the chirality",
        ChiralityBinder = "the chiral Binder cumulant",
        Overlap = "the overlap",
        OverlapBinder = "the overlap's Binder cumulant",
        NematicOrder = "the nematic order",
        HalfVortexDensity = "the half-vortex density",
        Direction = "the direction of m",
        Coordinates = "the slowest coordinate",
        Sum = "the sum of the coordinates",
        MeanSquare = "the mean square",
    }
}

impl Style {
    pub fn applies_to(self, model: &Model) -> bool {
        match self {
            Self::Chirality => Observable::of(model).contains(&Observable::Chirality),
            Self::Axes => Observable::of(model).contains(&Observable::NematicOrder),
            _ => true,
        }
    }
}

impl RankBy {
    /// Its name on the command line and in JSON, such as `specific_heat`.
    pub fn key(self) -> String {
        let words = self.name().char_indices().flat_map(|(place, letter)| {
            (place > 0 && letter.is_uppercase()).then_some('_').into_iter().chain(letter.to_lowercase())
        });
        words.collect()
    }

    /// The keys of those that are `wanted`, as a list for a message.
    pub fn keys(wanted: impl Fn(Self) -> bool) -> String {
        let choices = Self::ALL.iter().map(|entry| entry.0).filter(|&choice| wanted(choice));
        choices.map(Self::key).collect::<Vec<_>>().join(", ")
    }

    /// Whether the model has this quantity.
    pub fn applies_to(self, model: &Model) -> bool {
        match self {
            Self::Slowest | Self::Energy => true,
            Self::Coordinates | Self::Sum | Self::MeanSquare => !model.has_lattice(),
            Self::Direction => model.has_lattice(),
            _ => Observable::from_name(self.name()).is_ok_and(|own| Observable::of(model).contains(&own)),
        }
    }

    /// Itself, unless the model has no such quantity.
    pub fn on(self, model: &Model) -> Self {
        if self.applies_to(model) { self } else { Self::Slowest }
    }
}
