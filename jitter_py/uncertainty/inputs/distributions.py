"""The shapes that a source of uncertainty can take in Monte Carlo (JCGM 101 6.4)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from jitter_py.errors import JitterError
from jitter_py.uncertainty.inputs.quantity import Input, Source
from jitter_py.uncertainty.model import FloatArray

DISTRIBUTIONS = ("t", "normal", "uniform", "triangular", "arcsine", "lognormal", "poisson")
USUAL_NAMES = {"t": "normal", "uniform": "rectangular", "trapezoid": "rectangular", "arcsine": "u-shaped"}
"""What a budget calls a shape, where that isn't the shape's own name."""
_SYNONYMS = {
    "t": "student studentt studentst tstudent стьюдента",
    "normal": "gaussian gaussiana gauss norm n normale normalna normální normalverteilung gauß нормальное 正态",
    "uniform": "rectangular rectangle rect rec r square rechteck rectangulaire retangular uniforme rettangolare "
    "prostokątny rovnoměrné равномерное 均匀 矩形",
    "triangular": "triangle triang tri dreieck triangulaire triangolare треугольное 三角",
    "arcsine": "ushaped ushape u arcsin uförmig 反正弦",
}
_MEANINGS = {word: name for name, words in _SYNONYMS.items() for word in words.split()}


def find_distribution(text: str) -> str | None:
    """The name in DISTRIBUTIONS that the text means."""
    word = "".join(filter(str.isalpha, str(text).lower())).removesuffix("distribution").removesuffix("分布")
    name = _MEANINGS.get(word, word)
    return name if name in DISTRIBUTIONS else None


def distribution_name(text: str) -> str:
    name = find_distribution(text)
    if name is None:
        names = f"{', '.join(DISTRIBUTIONS[:-1])} or {DISTRIBUTIONS[-1]}"
        raise JitterError(f'There is no distribution called "{text}". Give {names}.')
    return name


class Shape(NamedTuple):
    """A source's error in units of its u. The mean is 0; the standard deviation is 1, or more for t and trapezoid."""

    name: str
    parameter: float = 0.0
    """ν for t, the σ of the logarithm for lognormal, the expected count for poisson, and for the curvilinear
    trapezoid (JCGM 101 6.4.3) the fraction by which a rectangle's half-width is in doubt."""

    def draw(self, generator: np.random.Generator, out: FloatArray) -> None:
        match self.name:
            case "normal":
                draw_normals(generator, out[None])
            case "t":
                _draw_t(generator, self.parameter, out)
            case "poisson":
                out[:] = self._from_count(generator.poisson(self.parameter, len(out)).astype(float))
            case "uniform" | "trapezoid":
                generator.random(out=out)
                out -= 0.5
                out *= math.sqrt(12)
                if self.parameter:
                    out *= generator.uniform(1 - self.parameter, 1 + self.parameter, len(out))
            case "lognormal":
                out[:] = self.from_normal(generator.standard_normal(len(out)))
            case _:
                out[:] = self._from_probability(generator.random(len(out)))

    def from_normal(self, scores: FloatArray) -> FloatArray:
        """The quantiles at the probabilities of these standard normal scores."""
        match self.name:
            case "normal":
                return scores
            case "t":
                # From the lower tail, where a probability keeps its digits.
                lower = special.stdtrit(self.parameter, special.ndtr(-np.abs(scores)))
                return np.asarray(np.copysign(np.fmin(np.abs(lower), 1e100), scores))
            case "poisson":
                return self._from_count(_poisson_quantiles(self.parameter, scores))
            case "lognormal":
                sigma = self.parameter
                return np.expm1(sigma * scores - sigma**2 / 2) / math.sqrt(math.expm1(sigma**2))
            case _:
                return self._from_probability(special.ndtr(scores))

    def _from_probability(self, probability: FloatArray) -> FloatArray:
        signed = 2 * probability - 1
        if self.name == "uniform":
            return math.sqrt(3) * signed
        if self.name == "trapezoid":
            return np.asarray(math.sqrt(3) * np.copysign(_trapezoid_quantiles(self.parameter, np.abs(signed)), signed))
        if self.name == "arcsine":
            return math.sqrt(2) * np.sin(math.pi / 2 * signed)
        return np.asarray(math.sqrt(6) * np.copysign(1 - np.sqrt(1 - np.abs(signed)), signed))

    def _from_count(self, counts: FloatArray) -> FloatArray:
        return (counts - self.parameter) / math.sqrt(self.parameter)


NORMAL = Shape("normal")


def shape_of(source: Source, given: Input) -> Shape:
    name = find_distribution(source.shape) or source.shape
    if not source.standard:
        return NORMAL
    if name == "t":
        return NORMAL if source.dof > 1e9 else Shape(name, source.dof)
    if name == "trapezoid":  # ν = ½·(Δu/u)⁻², GUM G.4.2
        return Shape(name, min(1 / math.sqrt(2 * source.dof), 0.999)) if source.dof < 1e9 else Shape("uniform")
    if name not in ("lognormal", "poisson"):
        return Shape(name)
    if given.value <= 0:
        raise JitterError(
            f"{given.label} is {given.value:g}, but a {name} input must be positive. Choose another distribution."
        )
    relative = source.standard / given.value
    if relative > 1e6:
        raise JitterError(
            f"The uncertainty of {given.label} is over a million times its value, too much for a {name} input. "
            "Check its units, or choose another distribution."
        )
    if relative < 1e-7:  # no run could see the skew
        return NORMAL
    # A Poisson count is scaled to have the input's value and u. It is the count itself where u = √value.
    return Shape(name, math.sqrt(math.log1p(relative**2)) if name == "lognormal" else relative**-2)


def lacks_variance(source: Source) -> bool:
    """Whether its error is drawn from a t distribution with too few degrees of freedom to have one."""
    return source.shape == "t" and source.dof <= 2 and bool(source.standard)


def draw_normals(generator: np.random.Generator, out: FloatArray) -> None:
    """Fill each row in turn by Box-Muller (JCGM 101 C.4), which in single precision is three times as fast as NumPy.

    The radius is drawn with 53 bits before it is rounded, and so keeps the far tails.
    """
    rows, trials = out.shape
    pairs, rest = (trials + 1) // 2, trials // 2
    words = generator.bit_generator.random_raw((rows, pairs + (pairs + 1) // 2))
    words[:, :pairs] >>= 11
    steps = words[:, :pairs].view(np.int64)
    radius = np.subtract(2**53, steps, out=steps).astype(np.float32)
    radius *= 2.0**-53
    np.log(radius, out=radius)
    radius *= -2
    np.sqrt(radius, out=radius)
    angle = _angles(words[:, pairs:], pairs, 2 * math.pi)
    out[:, :pairs] = radius * np.cos(angle)
    radius *= np.sin(angle, out=angle)
    out[:, pairs:] = radius[:, :rest]


def _angles(words: NDArray[np.uint64], count: int, most: float) -> NDArray[np.float32]:
    """Uniform from 0, with 24 bits each. Taking two from each random word halves the cost."""
    bits = words.view(np.uint32)[..., :count]
    bits >>= 8
    angles = bits.view(np.int32).astype(np.float32)
    angles *= most / 2**24
    return angles


def _draw_t(generator: np.random.Generator, dof: float, out: FloatArray) -> None:
    """Box-Muller with the radius of a bivariate t (Bailey 1994), which is three times as fast as NumPy's own.

    The sine isn't used, since it would share the cosine's radius and so not be independent of it.
    """
    generator.random(out=out)
    np.subtract(1, out, out=out)
    np.log(out, out=out)
    out *= -2 / dof
    np.expm1(out, out=out)
    out *= dof
    np.sqrt(out, out=out)
    angle = _angles(generator.bit_generator.random_raw((len(out) + 1) // 2), len(out), math.pi)
    out *= np.cos(angle, out=angle)


def _trapezoid_quantiles(doubt: float, probability: FloatArray) -> FloatArray:
    """Of the error's size, in nominal half-widths."""
    edges = np.linspace(1 - doubt, 1 + doubt, 2001)
    within = (edges - (1 - doubt) + edges * np.log((1 + doubt) / edges)) / (2 * doubt)
    return np.asarray(np.interp(probability, [0, *within], [0, *edges]))


def _poisson_quantiles(expected: float, scores: FloatArray) -> FloatArray:
    if expected > 1e4:  # Cornish-Fisher, by then within a small fraction of a count
        return np.asarray(np.rint(expected + math.sqrt(expected) * scores + (scores**2 - 1) / 6))
    counts = np.arange(math.ceil(expected + 12 * math.sqrt(expected) + 40), dtype=float)
    above = special.pdtrc(counts, expected)
    thresholds = np.where(above < 0.5, -special.ndtri(above), special.ndtri(special.pdtr(counts, expected)))
    return np.searchsorted(thresholds, scores).astype(float)
