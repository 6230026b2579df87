"""Prints the cut that MQLib's BURER2002 finds, given a Rudy file, seconds and a seed. It runs on Python 3.8."""

import sys
from pathlib import Path

import MQLib
import scipy.sparse


def main(path: str, seconds: float, seed: int) -> None:
    header, *rows = [line.split() for line in Path(path).read_text().splitlines() if line.strip()]
    ends = [[int(row[end]) - 1 for row in rows] for end in (0, 1)]
    sites = int(header[0])
    half = scipy.sparse.csr_matrix(([float(row[2]) for row in rows], ends), shape=(sites, sites))
    print(MQLib.runHeuristic("BURER2002", MQLib.Instance("M", half + half.T), seconds, seed)["objval"])


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]))
