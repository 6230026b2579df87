use crate::base::names::named_enum;

named_enum! {
    /// A number measured on the lattice. For J < 0, m is the staggered magnetisation.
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
            Self::Susceptibility => ("susceptibility", "N(⟨m²⟩ − ⟨|m|⟩²)/T, staggered for J < 0."),
            Self::Binder => ("binder", "1 − ⟨m⁴⟩/3⟨m²⟩². Curves of different sizes cross at a transition."),
            Self::AngularOrder => (
                "angular_order",
                "⟨cos qφ⟩, where φ is the direction of m. It rises from 0 to 1 at the lower transition, as m locks \
                 onto one of the q directions.",
            ),
            Self::Helicity => (
                "helicity",
                "The stiffness against a small twist across the torus. The twist shifts the angle in each bond's \
                 energy and the spins stay discrete, so it tends to |J| when cold and need not vanish when hot.",
            ),
            Self::VortexDensity => ("vortex_density", "Vortices and antivortices per plaquette."),
            Self::CorrelationLength => {
                ("correlation_length", "The second-moment length along x, from S(0)/S(2π/L), in sites.")
            }
        }
    }

    pub fn key(self) -> &'static str {
        self.describe().0
    }

    pub fn meaning(self) -> &'static str {
        self.describe().1
    }
}
