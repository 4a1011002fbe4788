"""Each point estimator as a plain, slow function of the weights, straight from its formula.

It shares no code with the package. Composite weights come from the sample's own weights, `w0`, and
so stay fixed while `w` varies. `w` may be complex, which gives exact derivatives.
"""

import numpy as np
import pandas as pd


class Oracle:
    def __init__(self, sample, frame, auxiliaries, grouped):
        self.y, self.w0 = sample.y.to_numpy(), sample.w.to_numpy()
        self.areas = sorted(frame.area.unique())
        both = pd.concat([sample, frame]).assign(one=1.0)
        design = pd.get_dummies(both[["one", *auxiliaries]], drop_first=True).to_numpy(float)
        n, group = len(sample), both.group.to_numpy() if grouped else np.zeros(len(both))
        self.columns, self.x = design[:n], design[:n, 1]
        self.cells = []
        for area in self.areas:
            here = (both.area == area).to_numpy()
            self.cells.append(
                [
                    Cell(self, here[:n], group[:n] == g, design[n:][(here & (group == g))[n:]])
                    for g in np.unique(group)
                ]
            )
        self.every_cell = [cell for cells in self.cells for cell in cells]

    def totals(self, formula, w, design):
        """A design estimator has no value in a domain without sample."""
        self.slopes = {}
        return np.array(
            [
                np.nan
                if design and not cells[0].domain.any()
                else sum(formula(c, w) for c in cells)
                for cells in self.cells
            ]
        )


class Cell:
    def __init__(self, oracle, domain, group, units):
        self.oracle, self.domain, self.group, self.rows = oracle, domain, group, domain & group
        self.y, self.columns, self.w0 = oracle.y, oracle.columns, oracle.w0
        self.known, self.n = units.sum(axis=0), self.rows.sum()
        self.r = self.w0[self.rows].sum() / self.known[0]

    def rate(self, w, rows, k):
        """Ŷ/X̂ for column k; column 0 gives the mean."""
        return (w * self.y)[rows].sum() / (w * self.columns[:, k])[rows].sum()

    def slope(self, w, rows, used, power):
        x, weight = self.columns[rows][:, used], (w / self.oracle.x**power)[rows]
        return np.linalg.solve((x.T * weight) @ x, (x.T * weight) @ self.y[rows])

    def within_slope(self, w, power):
        """Fuller's: each cell's own deviations, counted by the cell's size."""
        both, moments = np.column_stack([self.y, self.columns[:, 1:]]), 0
        for cell in self.oracle.every_cell:
            if cell.n and (cell.group == self.group).all():
                weight = (w / self.oracle.x**power)[cell.rows]
                centred = both[cell.rows] - weight @ both[cell.rows] / weight.sum()
                moments = (
                    moments + cell.known[0] / w[cell.rows].sum() * (centred.T * weight) @ centred
                )
        slope = np.linalg.solve(moments[1:, 1:], moments[1:, 0])
        means = w[self.group] @ both[self.group] / w[self.group].sum()
        return np.append(means[0] - means[1:] @ slope, slope)

    def pooled_slope(self, w, used, power, within):
        key, slopes = self.group.tobytes(), self.oracle.slopes
        if key not in slopes:
            slopes[key] = (
                self.within_slope(w, power) if within else self.slope(w, self.group, used, power)
            )
        return slopes[key]

    def corrected(self, w, slope, used, hajek=False):
        """Ŷ + β′(X − X̂)."""
        residuals = (self.y - self.columns[:, used] @ slope)[self.rows]
        scale = self.known[0] / w[self.rows].sum() if hajek else 1
        return slope @ self.known[used] + scale * (w[self.rows] @ residuals)


def expansion(c, w):
    return (w * c.y)[c.rows].sum()


def ratio(k, empty_cell="collapse"):
    def total(c, w):
        if c.n or empty_cell == "collapse":
            return c.known[k] * c.rate(w, c.rows if c.n else c.domain, k)
        return 0 if empty_cell == "zero" else np.nan

    return total


def synthetic_ratio(k):
    return lambda c, w: c.known[k] * c.rate(w, c.group, k)


def survey_ratio(c, w):
    return expansion(c, w) + c.rate(w, c.group, 1) * (c.known[1] - (w * c.oracle.x)[c.rows].sum())


def singh_tessier(c, w):
    everywhere = sum(o.known[1] for o in c.oracle.every_cell if (o.group == c.group).all())
    return c.known[1] * (w * c.y)[c.group].sum() / everywhere


def multi_ratio(gamma):
    return lambda c, w: gamma * synthetic_ratio(1)(c, w) + (1 - gamma) * synthetic_ratio(2)(c, w)


def regression(kind, intercept=True, variance_power=0, slope="total", base="", slope_weight=0):
    used, hajek = slice(0 if intercept else 1, None), base == "hajek"

    def own(c, w, rows):
        enough = rows.sum() >= len(c.known[used])
        return c.slope(w, rows, used, variance_power) if enough else None

    def total(c, w):
        if kind == "own":
            if (beta := own(c, w, c.rows)) is not None:
                return c.corrected(w, beta, used, hajek)
            beta = own(c, w, c.domain)
            return np.nan if beta is None else beta @ c.known[used]
        beta = c.pooled_slope(w, used, variance_power, slope == "within")
        if kind == "synthetic":
            return beta @ c.known[used]
        if kind == "royall":
            # The sample's plain sums are weighted totals of y/w and x/w.
            return c.corrected(w / c.w0, beta, used)
        if hajek and not c.n:
            sampled = (o for o in c.oracle.every_cell if o.n and (o.domain == c.domain).all())
            residual = sum(
                o.corrected(w, b := o.pooled_slope(w, used, variance_power, False), used)
                - b @ o.known[used]
                for o in sampled
            )
            return beta @ c.known[used] + c.known[0] * residual / w[c.domain].sum()
        if slope_weight and (mine := own(c, w, c.rows)) is not None:
            beta = slope_weight * mine + (1 - slope_weight) * beta
        return c.corrected(w, beta, used, hajek)

    return total


def composite(rule, pair, **model):
    direct, synthetic = {
        "count": (ratio(0), synthetic_ratio(0)),
        "ratio": (ratio(1), synthetic_ratio(1)),
        "regression": (
            regression("survey", base="hajek", **model),
            regression("synthetic", **model),
        ),
    }[pair]

    def total(c, w):
        if not c.n:
            return synthetic(c, w)
        return rule(c) * direct(c, w) + (1 - rule(c)) * synthetic(c, w)

    return total


def srinath(variant):
    def weight(c):
        r, x = c.r, c.w0 * c.oracle.x
        if variant in ("7", "7A", "9"):
            known = sum(cell.known[1] for cell in c.oracle.every_cell)
            r = x[c.rows].sum() / x.sum() / (c.known[1] / known)
        return r**3 / (r**3 + (1 - r) ** 2)

    def ratio_of_mixtures(c, w):
        if not c.n:
            return synthetic_ratio(1)(c, w)
        both = np.column_stack([c.y, c.oracle.x])
        own, pooled = (w[rows] @ both[rows] / w[rows].sum() for rows in (c.rows, c.group))
        top, bottom = weight(c) * own + (1 - weight(c)) * pooled
        y_sum, x_sum = (w / c.w0)[c.rows] @ both[c.rows] if variant == "7A" else (0, 0)
        return y_sum + (c.known[1] - x_sum) * top / bottom

    if variant in ("7", "7A", "8"):
        return ratio_of_mixtures
    return composite(weight, "count" if variant == "6" else "ratio")


def convex(q, g=1, alpha=None):
    def total(c, w):
        x = c.oracle.x
        big_q = {"1/x": 1 / x, "1/(pi x)": c.w0 / x, "1/x^2": x**-2.0}[q]

        def corrected(rows):
            # Σ′Q·x·y is the weighted total of Q·x·y/w.
            moved = (w / c.w0 * big_q * x)[rows]
            return c.corrected(w, np.array([moved @ c.y[rows] / (moved @ x[rows])]), slice(1, 2))

        def a(rows):
            return (x**g * (x * big_q) ** 2)[rows].sum() / (x * x * big_q)[rows].sum() ** 2

        if not c.n:
            return corrected(c.group)
        weight = a(c.group) / (a(c.rows) + a(c.group)) if alpha is None else alpha
        return weight * corrected(c.rows) + (1 - weight) * corrected(c.group)

    return total


def variance_ratio(sample):
    """Kott's L, (7)."""
    groups = sample.groupby("area").y
    n, m = groups.size(), groups.ngroups
    between = (n * (groups.mean() - sample.y.mean()) ** 2).sum() / (m - 1)
    return max(0, (between / within(sample) - 1) * (m - 1) / (n.sum() - (n**2).sum() / n.sum()))


def within(sample):
    squares = (sample.y - sample.groupby("area").y.transform("mean")) ** 2
    return squares.sum() / (len(sample) - sample.area.nunique())
