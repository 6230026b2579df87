use super::order::least_wave_number;
use crate::base::names::{Named, named_enum};
use crate::model::{Model, Order, SpinSystem};

named_enum! {
    /// A number measured on the lattice. m is the lattice's own order parameter.
    pub(crate) enum Observable as "observable" {
        Energy = "energy per site",
        SpecificHeat = "specific heat",
        Magnetisation = "magnetisation",
        StaggeredMagnetisation = "staggered magnetisation",
        Susceptibility = "susceptibility",
        Binder = "Binder cumulant",
        AngularOrder = "angular order",
        Helicity = "helicity modulus",
        VortexDensity = "vortex density",
        CorrelationLength = "correlation length",
        OrderParameter = "order parameter",
        Chirality = "chirality",
        ChiralityBinder = "chiral Binder cumulant",
        Overlap = "overlap",
        OverlapBinder = "overlap's Binder cumulant",
        Entropy = "entropy per site",
        FreeEnergy = "free energy per site",
        NematicOrder = "nematic order",
        HalfVortexDensity = "half-vortex density",
    }
}

impl Observable {
    /// Its JSON key and CSV column, and its meaning.
    fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Energy => ("energy", "H/N."),
            Self::SpecificHeat => ("specific_heat", "N·Var(H/N)/T². It peaks near each transition."),
            Self::Magnetisation => ("magnetisation", "⟨|m|⟩, the length of the mean spin."),
            Self::StaggeredMagnetisation => ("staggered_magnetisation", "The same with every other spin reversed."),
            Self::Susceptibility => ("susceptibility", "N(⟨m²⟩ − ⟨|m|⟩²)/T, with m the order parameter."),
            Self::Binder => ("binder", "1 − ⟨m⁴⟩/3⟨m²⟩². Curves of different sizes cross at a transition."),
            Self::AngularOrder => (
                "angular_order",
                "⟨cos qφ⟩, where φ is the direction of m. It rises from 0 to 1 at the lower transition, as m locks \
                 onto one of the q directions.",
            ),
            Self::Helicity => (
                "helicity",
                "The stiffness against a small twist across the torus. The twist shifts the angle in each bond's \
                 energy and the spins stay discrete, so it need not vanish when hot.",
            ),
            Self::VortexDensity => ("vortex_density", "Vortices and antivortices per plaquette."),
            Self::CorrelationLength => {
                ("correlation_length", "The second-moment length along x, from S(0)/S(2π/L), in unit cells.")
            }
            Self::OrderParameter => (
                "order_parameter",
                "⟨|m|⟩ of the order that fits the lattice: uniform, staggered, on three sublattices, or the modes \
                 that its weights favour.",
            ),
            Self::Chirality => {
                ("chirality", "⟨|κ|⟩: 1 if the spins turn by 120° the same way round all like triangles.")
            }
            Self::ChiralityBinder => ("chirality_binder", "1 − ⟨κ⁴⟩/3⟨κ²⟩². Curves cross where the chirality orders."),
            Self::Overlap => ("overlap", "⟨|Q|⟩: how alike two chains with the same bonds are. It needs two chains."),
            Self::Entropy => ("entropy", "S/N, which is ln q when infinitely hot. It comes from a sweep by tempering."),
            Self::FreeEnergy => ("free_energy", "−T ln Z/N. It comes from a sweep by tempering."),
            Self::NematicOrder => {
                ("nematic_order", "The mean length of the mean of exp 2iθ: the order of the spins' axes.")
            }
            Self::HalfVortexDensity => {
                ("half_vortex_density", "The share of plaquettes around which the spins' axis turns by half a turn.")
            }
            Self::OverlapBinder => ("overlap_binder", "1 − ⟨Q⁴⟩/3⟨Q²⟩². Curves cross where a glass freezes."),
        }
    }

    /// Whether the first release had it, and so where its columns stand in a table.
    pub fn is_original(self) -> bool {
        self as usize <= Self::CorrelationLength as usize
    }

    /// Whether it needs a second harmonic. Its columns stand last in a table.
    pub fn is_nematic(self) -> bool {
        matches!(self, Self::NematicOrder | Self::HalfVortexDensity)
    }

    /// Whether it is a function of two means, by [`Self::ratio`].
    pub fn is_ratio(self) -> bool {
        matches!(self, Self::Binder | Self::CorrelationLength | Self::ChiralityBinder | Self::OverlapBinder)
    }

    /// Whether it takes a ladder of temperatures up to infinity. No one chain measures it.
    pub fn needs_ladder(self) -> bool {
        matches!(self, Self::Entropy | Self::FreeEnergy)
    }

    pub fn needs_angles(self) -> bool {
        matches!(self, Self::AngularOrder | Self::Helicity | Self::VortexDensity)
    }

    pub fn needs_two_chains(self) -> bool {
        matches!(self, Self::Overlap | Self::OverlapBinder)
    }

    pub fn key(self) -> &'static str {
        self.describe().0
    }

    #[cfg(feature = "gui")]
    pub fn meaning(self) -> &'static str {
        self.describe().1
    }

    /// Whether it means anything there.
    pub fn is_defined_on(self, system: &SpinSystem) -> bool {
        let order = system.order();
        let crystal = system.lattice.crystal();
        // Two values make no angle. The square torus has always given these for them, as constants or nearly so.
        let has_angles = system.can_wind() || system.is_plain_torus();
        let has_plaquettes = crystal.is_some_and(|crystal| !crystal.unit_cell.plaquettes.is_empty());
        match self {
            Self::Energy | Self::SpecificHeat | Self::Magnetisation | Self::Entropy | Self::FreeEnergy => true,
            Self::StaggeredMagnetisation => system.patterned_order() == Some(Order::Staggered),
            Self::OrderParameter | Self::Susceptibility | Self::Binder => order.is_some(),
            Self::CorrelationLength => order.is_some() && crystal.is_some(),
            // A pattern of signs may reverse m, which with an odd q takes it off the spins' directions.
            Self::AngularOrder if order == Some(Order::Modes) => {
                has_angles && system.is_collinear() && system.q.is_multiple_of(2)
            }
            Self::AngularOrder => has_angles && system.is_collinear(),
            Self::Helicity => has_angles && system.lattice.is_periodic(),
            // Where the order itself turns from site to site, its plaquettes have charges when cold.
            Self::VortexDensity => has_angles && has_plaquettes && (order.is_none() || system.is_collinear()),
            Self::NematicOrder => system.may_be_nematic(),
            Self::HalfVortexDensity => system.may_be_nematic() && has_plaquettes && system.q > 4,
            Self::Chirality | Self::ChiralityBinder => {
                system.can_wind() && crystal.is_some_and(|crystal| crystal.unit_cell.has_triangles())
            }
            Self::Overlap | Self::OverlapBinder => system.is_glass(),
        }
    }

    pub fn all_on(system: &SpinSystem) -> impl Iterator<Item = Self> {
        Self::ALL.iter().map(|entry| entry.0).filter(|observable| observable.is_defined_on(system))
    }

    /// Those that a model has. One without spins has none.
    pub fn of(model: &Model) -> Vec<Self> {
        model.as_spins().map(|system| Self::all_on(&system).collect()).unwrap_or_default()
    }

    /// The same as a table for people lists them: without an order parameter that only repeats another.
    pub fn shown_for(model: &Model) -> Vec<Self> {
        let mut observables = Self::of(model);
        if model.order().and_then(Self::same_as).is_some() {
            observables.retain(|&observable| observable != Self::OrderParameter);
        }
        observables
    }

    /// The observable that the order parameter only repeats, if any.
    pub fn same_as(order: Order) -> Option<Self> {
        match order {
            Order::Uniform => Some(Self::Magnetisation),
            Order::Staggered => Some(Self::StaggeredMagnetisation),
            Order::ThreeSublattice | Order::Modes => None,
        }
    }

    /// ξ from ⟨m²⟩ and the longest wave, or a Binder cumulant from a mean square and a mean fourth power.
    pub fn ratio(self, system: &SpinSystem, [square, other]: [f64; 2]) -> f64 {
        match self {
            // A state with no wave at all leaves only rounding, and its length is infinite.
            Self::CorrelationLength if other < 1e-24 * square => f64::INFINITY,
            Self::CorrelationLength => {
                (square / other - 1.0).sqrt() / system.lattice.crystal().map_or(f64::NAN, least_wave_number)
            }
            _ => 1.0 - other / (3.0 * square * square),
        }
    }
}
