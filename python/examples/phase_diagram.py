"""The phase diagram of a cell of your own: Ising spins on the Union Jack lattice.

The corners of a square lattice are joined by antiferromagnetic bonds, and a spin in the middle of each square is
joined to its corners by ferromagnetic ones. The ground state changes where the weight of the first passes −1.

    python phase_diagram.py [FOLDER]
"""

import sys
import warnings

import numpy as np

import spinscope as sp

folder = sys.argv[1] if len(sys.argv) > 1 else "union-jack"

edges = [(0, 0, (1, 0), "edge"), (0, 0, (0, 1), "edge")]
spokes = [(1, 0, offset) for offset in [(0, 0), (1, 0), (0, 1), (1, 1)]]
union_jack = sp.Cell(axes=[(1, 0), (0, 1)], sites=[(0, 0), (0.5, 0.5)], bonds=[*edges, *spokes])
model = sp.Ising(lattice=union_jack, weights={"edge": 0.0}, size=12)

temperatures = np.linspace(0.4, 3.2, 8).round(1)
weights = np.linspace(0.3, -2.1, 7).round(1)
with warnings.catch_warnings():
    # A point that is too cold to settle is flagged, and is named undecided below.
    warnings.simplefilter("ignore", sp.SpinscopeWarning)
    points = sp.sweep(model, temperatures, vary={"weights.edge": weights}, draws=3000, out=folder)

print("edge \\ T" + "".join(f"{temperature:>12}" for temperature in temperatures))
for weight in weights:
    phases = points["phase"][points["weights.edge"] == weight]
    print(f"{weight:8}" + "".join(f"{phase:>12}" for phase in phases))
print(f"The map is in {folder}/map_phases.svg.\n")

# With no bonds along the edges it is a square lattice, turned by 45°, whose transition is at T = 2.269.
print(sp.locate(model, seconds=5))
