"""Fluorescence spectra: which modes are the wavelengths, and where light was merely scattered."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode, axis_of
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.shaping.grid import fits_grid, from_grid, known_mean, to_grid

# Each ridge by its order, and the energy that the light has lost, per nm (water's Raman shift).
RIDGES = {
    "Rayleigh": (1, 0.0),
    "second-order Rayleigh": (2, 0.0),
    "Raman": (1, 3400e-7),
    "second-order Raman": (2, 3400e-7),
}
NANOMETRES = (180, 1200)
# The bells tried across a ridge: their widths, and distances from its line, in nm. Each is tried
# with a round top (the power 2) and a flat one.
SPREADS = np.geomspace(1, 12, 10)
SHIFTS, POWERS = (each.ravel() for each in np.meshgrid(np.arange(-6, 7, 1.5), [2, 8]))
# A ridge is there when a bell leaves at most this share of a typical scan's bump unexplained.
MISFIT = 0.3
# Fewer scans across a ridge than this must agree all the better.
SCANS = 6
# Scatter below this share of the mean fluorescence does no harm.
FAINT = 0.02
# The customary half-width of a band in nm. None is narrower, or more than so many times wider.
CUSTOMARY, WIDEST = 12.0, 2.0


@dataclass(frozen=True)
class Scatter(Step, kind="scatter"):
    """Marks the same bands as missing in every sample.

    `bands` has a row for each of `ridges`: where it starts and ends, in nm from the ridge's line.
    """

    excitation: str = field(default="", compare=False)
    emission: str = field(default="", compare=False)
    ridges: tuple[str, ...] = field(default=(), compare=False)
    bands: Floats = field(default_factory=lambda: np.zeros((0, 2)), compare=False, repr=False)

    def learn(self, data: Tensor) -> Self:
        if (spectra := Spectra.of(data)) is None:
            raise InputError(
                "Scatter can be removed only where two modes are labelled with wavelengths in nm, "
                "for excitation and emission; give those modes their wavelengths as labels."
            )
        bands = spectra.ridges() or {
            ridge: (-CUSTOMARY, CUSTOMARY)
            for ridge in RIDGES
            if (np.abs(_distance(ridge, spectra.excitation, spectra.emission)) <= CUSTOMARY).any()
        }
        if not bands:
            raise InputError("No scatter falls on these wavelengths; leave this step out.")
        excitation, emission = (data.modes[axis].name for axis in spectra.axes)
        edges = np.array(list(bands.values()))
        return replace(
            self, excitation=excitation, emission=emission, ridges=tuple(bands), bands=edges
        )

    def apply(self, data: Tensor) -> Tensor:
        axes = [axis_of(data.modes, name) for name in (self.excitation, self.emission)]
        excitation, emission = (wavelengths(data.modes[axis]) for axis in axes)
        if excitation is None or emission is None:
            raise InputError(
                f"{self.excitation} and {self.emission} are not both wavelengths in nm; label "
                "them as in the first data."
            )
        grid = to_grid(data, "Removing scatter")
        for ridge, band in zip(self.ridges, self.bands, strict=True):
            inside = _within(_distance(ridge, excitation, emission), band)
            np.moveaxis(grid, axes, (0, 1))[inside] = np.nan
        return from_grid(data, grid, "Removing scatter")

    @property
    def options(self) -> dict[str, Any]:
        return {"prepare": [self.kind]}

    def __str__(self) -> str:
        bands = ", ".join(
            f"{ridge} ({high - low:.0f} nm wide)"
            for ridge, (low, high) in zip(self.ridges, self.bands, strict=True)
        )
        return f"marked scatter as missing: {bands}" if bands else "marked scatter as missing"


@dataclass(frozen=True)
class Spectra:
    """Two modes that could be excitation and emission, and the mean `landscape` over them."""

    axes: tuple[int, int]
    excitation: Floats
    emission: Floats
    landscape: Floats

    @classmethod
    def of(cls, tensor: Tensor) -> Spectra | None:
        """Light is emitted at longer wavelengths than excite it, which tells the two apart."""
        scales = {n: nm for n, m in enumerate(tensor.modes) if (nm := wavelengths(m)) is not None}
        if len(scales) < 2 or not fits_grid(tensor):
            return None
        grid, found = to_grid(tensor) / np.abs(tensor.values).max(), []
        for ex, em in permutations(scales, 2):
            others = tuple(set(range(tensor.ndim)) - {ex, em})
            landscape = known_mean(grid, others).squeeze(others)
            found.append(
                cls((ex, em), scales[ex], scales[em], landscape.T if em < ex else landscape)
            )

        def likelihood(each: Spectra) -> tuple[bool, int, float]:
            # Sample numbers can look like wavelengths, but no ridge crosses them.
            ridges = len(each.ridges()) if len(scales) > 2 else 0
            return _named(tensor, each.axes), ridges, each.light_beyond()

        return max(found, key=likelihood)

    def light_beyond(self) -> float:
        """The mean square of the light beyond the excitation, less that of the light below it."""
        light = np.nan_to_num(np.abs(self.landscape))
        beyond = np.sign(_distance("Rayleigh", self.excitation, self.emission))
        return float((light**2 * beyond).mean())

    def dark_below(self) -> bool:
        """Whether there are cells below the excitation's wavelength, and they hold little."""
        distance = _distance("Rayleigh", self.excitation, self.emission)
        light = np.nan_to_num(np.abs(self.landscape))
        below, above = light[distance < -CUSTOMARY], light[distance > CUSTOMARY]
        return bool(below.size and above.size and below.mean() < above.mean() / 4)

    def ridges(self) -> dict[str, tuple[float, float]]:
        """The ridges that can be seen, each with the band that it covers."""
        distances = {ridge: _distance(ridge, self.excitation, self.emission) for ridge in RIDGES}
        # An exact zero was put there by software, and says nothing about a ridge's shape.
        left = np.where(self.landscape == 0, np.nan, self.landscape)
        clear = np.all([np.abs(each) > CUSTOMARY for each in distances.values()], axis=0)
        faint = FAINT * np.nansum(np.abs(left[clear])) / max(clear.sum(), 1)
        bands: dict[str, tuple[float, float]] = {}
        # A strong ridge hides its neighbour until it is cut out, hence the second round.
        for ridge in [*RIDGES, *RIDGES] if faint else []:
            if ridge not in bands and (band := _band(left, distances[ridge], faint, MISFIT)):
                bands[ridge] = band
                left[_within(distances[ridge], band)] = np.nan
        # Once one ridge is certain, the others need less proof, and borrow its width. One that
        # only clips a corner cannot be measured at all, and costs little to cut; Rayleigh's is
        # never absent.
        reach = min([(high - low) / 2 for low, high in bands.values()] or [0])
        for ridge in [ridge for ridge in RIDGES if bands and ridge not in bands]:
            scans = ((np.abs(distances[ridge]) <= reach) & ~np.isnan(left)).any(axis=1).sum()
            unmeasured = scans and (scans < SCANS or ridge == "Rayleigh")
            if unmeasured or _band(left, distances[ridge], faint, 2 * MISFIT):
                bands[ridge] = (-reach, reach)
        return {ridge: bands[ridge] for ridge in RIDGES if ridge in bands}


def fluorescence_axes(tensor: Tensor) -> tuple[int, int] | None:
    """The positions of the excitation and the emission mode, if the data is fluorescence."""
    for step in tensor.steps:
        if isinstance(step, Scatter):
            return axis_of(tensor.modes, step.excitation), axis_of(tensor.modes, step.emission)
    spectra = Spectra.of(tensor)
    if spectra and (_named(tensor, spectra.axes) or spectra.dark_below() or spectra.ridges()):
        return spectra.axes
    return None


def wavelengths(mode: Mode) -> Floats | None:
    """The mode's entries in nm, if they can be wavelengths: 250, or a label such as "Ex 250 nm"."""
    if mode.kind == "number" and mode.positions is not None:
        numbers = mode.positions
    elif mode.kind == "category" and mode.labels is not None and mode.size < 10_000:
        found = [re.fullmatch(r"(?i)(?:e[xm]\D*|x)?(\d+\.?\d*) ?(?:nm)?", x) for x in mode.labels]
        numbers = np.array([float(match[1]) if match else np.nan for match in found])
    else:
        return None
    plausible = (numbers >= NANOMETRES[0]) & (numbers <= NANOMETRES[1])
    return numbers if mode.size > 2 and plausible.all() else None


def _named(tensor: Tensor, axes: tuple[int, int]) -> bool:
    excitation, emission = (tensor.modes[axis].name for axis in axes)
    return bool(
        re.search(r"(?i:excit)|(?<![A-Za-z])(?i:exc?)(?![a-z])", excitation)
        and re.search(r"(?i:emiss)|(?<![A-Za-z])(?i:emi?)(?![a-z])", emission)
    )


def _distance(ridge: str, excitation: Floats, emission: Floats) -> Floats:
    """How far each cell's emission lies above the ridge's line, in nm: a row per excitation."""
    order, lost = RIDGES[ridge]
    return (emission - order / (1 / excitation[:, None] - lost)).round(9)


def _within(distance: Floats, band: tuple[float, float]) -> NDArray[np.bool_]:
    return (distance >= band[0]) & (distance <= band[1])


def _band(
    landscape: Floats, distance: Floats, faint: float, misfit: float
) -> tuple[float, float] | None:
    """Where a bell stands above `faint`, if one fits the scans across this line."""
    step = float(np.median(np.diff(np.sort(distance[0]))))
    band, best = None, 0.0
    for spread in SPREADS[step / 4 <= SPREADS]:
        likeness, heights = _bells(landscape, distance, spread, max(5 * spread, 4.5 * step))
        for shift, power, alike, height in zip(SHIFTS, POWERS, likeness, heights, strict=True):
            if (scans := (seen := ~np.isnan(alike)).sum()) < SCANS / 2:
                continue
            left = (1 - max(np.median(alike[seen]), 0) ** 2) * max(SCANS / scans, 1)
            top = np.quantile(height[seen], 0.9)
            # Fit alone would favour a ridge's sharp tip, and height alone a bell that overshoots.
            if left < misfit and top > 2 * faint and (merit := top * (1 - left) ** 4) > best:
                # Real ridges have longer tails than a bell, so half a spread is added.
                reach = spread * (0.5 + (2 * np.log(top / faint)) ** (1 / power))
                sides = np.clip([reach - shift, reach + shift], CUSTOMARY, WIDEST * CUSTOMARY)
                band, best = (-float(sides[0]), float(sides[1])), merit
    return band


def _bells(
    landscape: Floats, distance: Floats, spread: float, reach: float
) -> tuple[Floats, Floats]:
    """By bell and scan: how the two correlate, and the bell's height; NaN where it is unseen.

    Fluorescence is smooth at this scale, so a cubic is first taken out of both.
    """
    away = np.where(np.isnan(landscape), np.inf, np.abs(distance))
    # A scan that ends at the ridge, or was blanked below it, has its cells all on one side.
    reaches = np.sort(away, axis=1)[:, :8].max(axis=1, keepdims=True).clip(reach, 2 * reach)
    near = away <= reaches
    scans = np.flatnonzero(near.sum(axis=1) >= 8)
    scans = scans[:: len(scans) // 60 + 1]
    if not len(scans):
        return np.zeros((len(SHIFTS), 0)), np.zeros((len(SHIFTS), 0))
    cells = scans[:, None], np.argsort(~near[scans], axis=1)[:, : near.sum(axis=1).max()]
    near, offsets = near[cells][..., None], distance[cells][..., None]
    bells = np.exp(-0.5 * ((offsets - SHIFTS) / spread) ** POWERS) * near
    cubic = np.linalg.qr((offsets / reach) ** np.arange(4) * near).Q
    both = np.concatenate([np.where(near, landscape[cells][..., None], 0), bells], axis=2)
    both -= cubic @ (cubic.transpose(0, 2, 1) @ both)
    squares, products = (both**2).sum(axis=1), (both[..., :1] * both[..., 1:]).sum(axis=1)
    products[bells.max(axis=1) < 0.5] = np.nan
    with np.errstate(all="ignore"):
        heights = products / squares[:, 1:]
        return (heights * np.sqrt(squares[:, 1:] / squares[:, :1])).T, heights.T
