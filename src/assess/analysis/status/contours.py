"""The regions of the Kobe plane that hold 50, 80 and 95% of a posterior."""

import numpy as np
import pandas as pd

from assess.arrays import Array

PERCENTS = (50, 80, 95)
BINS = 80
COLUMNS = ["percent", "piece", "B_Bmsy", "F_Fmsy"]


def kobe_contours(biomass: Array, mortality: Array) -> pd.DataFrame:
    """Of the density of the logarithms, smoothed along its own axes so that a narrow ridge stays narrow."""
    from contourpy import contour_generator

    logs = np.log(np.column_stack([biomass, mortality])[(biomass > 0) & (mortality > 0)])
    if len(logs) < 20 or not np.ptp(logs, axis=0).all():
        return pd.DataFrame(columns=COLUMNS, dtype=float)
    centre, (variances, axes) = np.median(logs, axis=0), np.linalg.eigh(np.cov(logs.T))
    scale = np.sqrt(np.maximum(variances, 1e-6 * variances.max()))
    standard, grid = (logs - centre) @ axes / scale, np.linspace(-5, 5, BINS)
    cells = np.clip(np.rint((standard + 5) / 10 * (BINS - 1)).astype(int), 0, BINS - 1)
    counts = np.zeros((BINS, BINS))
    np.add.at(counts, tuple(cells.T), 1)
    kernel = np.exp(-0.5 * (np.subtract.outer(grid, grid) / (1.1 * len(logs) ** (-1 / 6))) ** 2)
    density = kernel @ counts @ kernel
    density[[0, -1]] = density[:, [0, -1]] = 0  # so that every contour closes
    lines, parts = contour_generator(grid, grid, density.T), []
    for percent in PERCENTS:
        for piece, line in enumerate(lines.lines(np.quantile(density[tuple(cells.T)], 1 - percent / 100))):
            ratios = np.exp((np.asarray(line) * scale) @ axes.T + centre)
            parts.append(pd.DataFrame(dict(zip(COLUMNS, (percent, piece, *ratios.T)))))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS, dtype=float)
