//! Cells and models of a user's own, as a scene writes them.

pub const CHAIN: &str = "lattice: Cell(axes: [1], sites: [0])";
pub const BCC: &str = "lattice: Cell(axes: [(1, 0, 0), (0, 1, 0), (0, 0, 1)], sites: [(0, 0, 0), (0.5, 0.5, 0.5)])";
pub const FCC: &str = "lattice: Cell(axes: [(0, 1, 1), (1, 0, 1), (1, 1, 0)], sites: [(0, 0, 0)])";
pub const PYROCHLORE: &str =
    "lattice: Cell(axes: [(0, 1, 1), (1, 0, 1), (1, 1, 0)], sites: [(0, 0, 0), (0.5, 0, 0), (0, 0.5, 0), (0, 0, 0.5)])";
/// It needs the weight `y`.
pub const ANISOTROPIC: &str =
    r#"lattice: Cell(axes: [(1, 0), (0, 1)], sites: [(0, 0)], bonds: [(0, 0, (1, 0)), (0, 0, (0, 1), "y")])"#;
pub const FULLY_FRUSTRATED: &str = "lattice: Cell(axes: [(2, 0), (0, 1)], sites: [(0, 0), (0.5, 0)], \
    bonds: [(0, 1, (0, 0)), (1, 0, (1, 0)), (0, 0, (0, 1)), (1, 1, (0, 1), -1)])";
pub const SQUARE_OCTAGON: &str = "lattice: Cell(axes: [(2.414214, 0), (0, 2.414214)], \
    sites: [(0.292893, 0), (0, 0.292893), (-0.292893, 0), (0, -0.292893)])";

/// Each built-in lattice, and the same as a cell with as few digits as people type.
pub const BUILT_IN_AS_CELLS: [(&str, &str); 5] = [
    ("Square", "Cell(axes: [(1, 0), (0, 1)], sites: [(0, 0)])"),
    ("Triangular", "Cell(axes: [(1, 0), (0.5, 0.866)], sites: [(0, 0)])"),
    ("Honeycomb", "Cell(axes: [(1, 0), (0.5, 0.866)], sites: [(0, 0), (0.3333, 0.3333)])"),
    ("Kagome", "Cell(axes: [(1, 0), (0.5, 0.866)], sites: [(0, 0), (0.5, 0), (0, 0.5)])"),
    ("Cubic", "Cell(axes: [(1, 0, 0), (0, 1, 0), (0, 0, 1)], sites: [(0, 0, 0)])"),
];

/// A model, its sites and bonds, and its energy, specific heat and entropy per site. From an independent program.
pub fn solved() -> [(String, [usize; 2], [f64; 3]); 9] {
    [
        ("Ising(size: 4, shells: [1, -0.6], T: 1.2)".into(), [16, 64], [-0.924_584, 0.568_94, 0.387_396]),
        (
            "Clock(q: 5, size: (3, 5), boundary: Open, shells: [1, -0.3, 0.2], T: 0.7, h: 0.2)".into(),
            [15, 52],
            [-1.137_728, 1.209_52, 0.788_472],
        ),
        (
            "Ising(lattice: Triangular, size: 4, shells: [1, 0.25], J: -1, T: 0.8, h: 1.5)".into(),
            [16, 96],
            [-1.152_360, 0.346_58, 0.278_846],
        ),
        (
            "Potts(q: 3, lattice: Honeycomb, size: (2, 3), shells: [1, -0.4], T: 0.9)".into(),
            [12, 54],
            [-0.391_365, 0.176_71, 0.967_983],
        ),
        (
            format!(r#"Clock(q: 7, {ANISOTROPIC}, weights: {{"y": 0.5}}, size: (3, 4), T: 0.6)"#),
            [12, 24],
            [-1.183_271, 0.734_42, 1.072_673],
        ),
        (
            format!("Clock(q: 12, {CHAIN}, size: 12, shells: [1, -0.5], T: 0.3)"),
            [12, 24],
            [-0.544_997, 0.516_51, 1.979_808],
        ),
        (
            format!("Clock(q: 8, {FULLY_FRUSTRATED}, size: (2, 3), T: 0.45)"),
            [12, 24],
            [-1.001_426, 0.593_53, 1.360_665],
        ),
        (format!("Ising({BCC}, size: 2, T: 6)"), [16, 64], [-2.196_247, 0.778_52, 0.442_640]),
        (
            "Clock(q: 8, size: (3, 4), harmonics: [0.3, 0.7], T: 0.7, h: 0.1)".into(),
            [12, 24],
            [-1.811_884, 1.877_96, 0.568_280],
        ),
    ]
}
