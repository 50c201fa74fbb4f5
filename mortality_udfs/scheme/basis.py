"""A scheme's own mortality: a Poisson GLM of its deaths, with the reference's as the offset.

    log m(x, t) = log m_reference(x, t) + h(x) * (beta_sex + sum of beta_level)

h falls from 1 to 0 with age, so two groups converge and never cross.
"""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mortality_udfs.arrays import Floats, Ints, Mask
from mortality_udfs.errors import NotApplicable

FADE_AGES = (50, 105)
SCHEME_SD, SEX_SD, LEVEL_SD = 0.45, 0.2, 0.3
"""Prior standard deviations of the log ratio at age 50: of the scheme, a sex and a factor's level."""
PRIOR_DEATHS = 1e6
"""A pseudo-observation of this many deaths has a log-likelihood that is quadratic to 4 digits."""
TINY_EXPECTED = 1e-9
LARGEST_LOG_RATIO = 10


@dataclass(frozen=True)
class RiskGroup:
    """A sex and a level of each factor, as (factor, level)."""

    sex: str
    levels: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Experience:
    """Deaths by lives or by amounts, each array (cells,)."""

    group: Ints
    year: Ints
    age: Ints
    actual: Floats
    expected: Floats
    variance: Floats
    """Of `actual` under the reference: `expected` for lives, and by squared pensions for amounts."""


@dataclass(frozen=True)
class Basis:
    """The fitted terms, each as (factor, level). A factor's largest level is its baseline, at 0."""

    terms: tuple[tuple[str, str], ...]
    design: Floats
    """(groups, terms)."""
    estimates: Floats
    covariance: Floats
    response: Floats
    """(terms, groups): the fall in each estimate for one more fitted death, times `shape`."""
    credibility: Floats | None = None
    """Of each term, if they are logs of multipliers of q at all ages, and not of a ratio that fades."""

    def shape(self, ages: Ints) -> Floats:
        return fade(ages) if self.credibility is None else np.ones(ages.shape)

    def adjust(self, chances: Floats, ages: Ints, log_ratios: Floats) -> Floats:
        """Yearly chances of survival (K, N, P) at `ages` (K, N), under `log_ratios` (N, 1 or P)."""
        ratios = self.shape(ages).astype(chances.dtype)[..., None] * log_ratios.astype(
            chances.dtype
        )
        np.exp(ratios, out=ratios)
        if self.credibility is None:
            with np.errstate(divide="ignore"):  # A power would take three times as long.
                hazards = np.log(chances) * ratios
            return np.asarray(np.exp(hazards, out=hazards))
        return np.where(chances == 0, chances, np.maximum(1 - ratios * (1 - chances), 0))

    def influence(self, cells: Experience) -> Floats:
        """What a rise of 1 in the log of each cell's expected deaths does, in units of `response`."""
        if self.credibility is not None:
            return cells.expected
        shape = fade(cells.age)
        return np.asarray(shape * np.exp(shape * self.log_ratios[cells.group]) * cells.expected)

    @property
    def log_ratios(self) -> Floats:
        """Each group's log ratio to the reference before it fades, (groups,)."""
        return self.design @ self.estimates

    def term_names(self) -> list[str]:
        """A term is its level, unless two factors have that level."""
        uses = Counter(level for _, level in self.terms)
        return [
            level if uses[level] == 1 or factor == "sex" else f"{factor}={level}"
            for factor, level in self.terms
        ]


def fade(ages: Ints) -> Floats:
    """The Hermite spline h00 at the middle of each year of age."""
    start, end = FADE_AGES
    t = np.clip((ages + 0.5 - start) / (end - start), 0, 1)
    return np.asarray(2 * t**3 - 3 * t**2 + 1)


def fit_basis(groups: Sequence[RiskGroup], experience: Experience, shrinkage: bool = True) -> Basis:
    """The posterior mode under a normal prior, or without `shrinkage` the likelihood's maximum.

    Errors are the sandwich estimator's, which for lives is the inverse of the information.
    Raises NotApplicable if the likelihood alone has no maximum.
    """
    terms, design = _design(groups)
    group, age, actual, expected, variance = _by_group_and_age(experience)
    size = np.bincount(group, expected, len(groups)) @ design
    baselines = _baselines(terms, size)
    free = np.array([n not in baselines.values() for n in range(len(terms))])
    precision = None
    if shrinkage:
        precision = np.linalg.inv(_prior_covariance(terms, baselines)[np.ix_(free, free)])
    else:
        # A sex that only spouses have stays on the reference.
        free &= (size > 0) | np.array([factor != "sex" for factor, _ in terms])
    # Amounts are counted in equivalent lives. To be weighed against the prior, each group needs
    # its own unit: a death among small pensions says as much about them as one among large.
    pool = group if shrinkage else np.zeros_like(group)
    unit = np.bincount(pool, variance)[pool] / np.bincount(pool, expected)[pool]
    x = fade(age)[:, None] * design[group][:, free]
    if not shrinkage:
        _require_deaths(
            x, actual, [term for term, is_free in zip(terms, free, strict=True) if is_free]
        )
    beta = _maximise(x, actual / unit, expected / unit, precision)
    ratio = np.exp(x @ beta)
    prior = 0 if precision is None else precision
    bread = np.linalg.inv(x.T * (ratio * expected / unit) @ x + prior)
    meat = x.T * (ratio * variance / unit**2) @ x + prior
    estimates, covariance = np.zeros(len(terms)), np.zeros((len(terms), len(terms)))
    estimates[free], covariance[np.ix_(free, free)] = beta, bread @ meat @ bread
    response, per_unit = np.zeros(design.T.shape), np.zeros(len(groups))
    per_unit[group] = 1 / unit
    response[free] = bread @ design[:, free].T * per_unit
    return Basis(terms, design, estimates, covariance, response)


def _design(groups: Sequence[RiskGroup]) -> tuple[tuple[tuple[str, str], ...], Floats]:
    sexes = sorted({("sex", group.sex) for group in groups})
    terms = (*sexes, *sorted({level for group in groups for level in group.levels}))
    rows = [[term in (("sex", g.sex), *g.levels) for term in terms] for g in groups]
    return terms, np.array(rows, float)


def _by_group_and_age(cells: Experience) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Sums over the years, which lose nothing, since no term depends on the year."""
    keys, position = np.unique(
        np.column_stack([cells.group, cells.age]), axis=0, return_inverse=True
    )
    actual, expected, variance = (
        np.bincount(position, values, len(keys)).astype(float)
        for values in (cells.actual, cells.expected, cells.variance)
    )
    # A small reference has ages without deaths. The scheme's deaths there must still count.
    exposed = np.bincount(keys[:, 0], expected)[keys[:, 0]] > 0
    expected = np.maximum(expected, TINY_EXPECTED)
    return keys[exposed, 0], keys[exposed, 1], actual[exposed], expected[exposed], variance[exposed]


def _baselines(terms: Sequence[tuple[str, str]], size: Floats) -> dict[str, int]:
    """The position of each factor's level with the most expected deaths."""
    ascending = np.argsort(size, kind="stable").tolist()
    return {terms[n][0]: n for n in ascending if terms[n][0] != "sex"}


def _prior_covariance(terms: Sequence[tuple[str, str]], baselines: dict[str, int]) -> Floats:
    """Every level has the same prior, so that the choice of a baseline changes no rate."""
    is_sex: Mask = np.array([factor == "sex" for factor, _ in terms])
    effects = np.diag(np.where(is_sex, SEX_SD, LEVEL_SD) ** 2) + SCHEME_SD**2 * np.outer(
        is_sex, is_sex
    )
    contrasts = np.eye(len(terms))
    for factor, baseline in baselines.items():
        contrasts[is_sex, baseline] += 1
        contrasts[[name == factor for name, _ in terms], baseline] -= 1
    return np.asarray(contrasts @ effects @ contrasts.T)


def _require_deaths(x: Floats, actual: Floats, terms: Sequence[tuple[str, str]]) -> None:
    for (factor, level), deaths in zip(terms, actual @ x, strict=True):
        if deaths == 0:
            raise _no_maximum(f"there are no deaths with {factor} {level}")
    if not x.size or np.linalg.matrix_rank(x) < x.shape[1]:
        raise _no_maximum("the members' experience cannot tell the terms apart")


def _no_maximum(cause: str) -> NotApplicable:
    return NotApplicable(
        f"Without shrinkage there is no fit, since {cause}. Set shrinkage to true, or use fewer factors."
    )


def _maximise(x: Floats, actual: Floats, expected: Floats, precision: Floats | None) -> Floats:
    """The prior enters as pseudo-observations, since statsmodels' GLM takes no general penalty."""
    # Slow to import, and needed only where a scheme is fitted.
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    if not len(x):
        return np.zeros(x.shape[1])
    if precision is not None:
        counts = np.full(len(precision), PRIOR_DEATHS)
        x = np.vstack([x, np.linalg.cholesky(precision).T / np.sqrt(PRIOR_DEATHS)])
        actual, expected = np.append(actual, counts), np.append(expected, counts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of a perfect fit, which a tiny scheme may well have.
        result = GLM(actual, x, Poisson(), offset=np.log(expected)).fit(tol_criterion="params")
    if precision is None and np.abs(result.params).max() > LARGEST_LOG_RATIO:
        raise _no_maximum("some combination of levels has no deaths")
    if not result.converged:
        raise NotApplicable(
            "The fit did not converge. Use fewer factors, or `mortality: reference`."
        )
    return np.asarray(result.params)
