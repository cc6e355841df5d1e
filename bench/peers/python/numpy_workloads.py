"""NumPy's implementation of each workload. A list holds several, of which the fastest counts."""
import numpy as np


def load(x):
    price, cost, weight, left = x.price, x.cost, x.weight, x.left
    n = len(price)
    out = np.empty(n)
    fours, tens, wide = (price.reshape(-1, width) for width in (4, 10, 320))
    pairs, classes, frames, vectors = (left.reshape(-1, width) for width in (2, 40, 800, x.features))
    colors = x.pixels.reshape(-1, 3)
    a, b = left[: x.short].copy(), x.right[: x.short].copy()
    valid = ~np.isnan(x.priceWithNaN)
    ones = np.ones(len(wide))
    # bincount would otherwise convert its keys in every call.
    shop, user, day, city = (keys.astype(np.intp) for keys in (x.shop, x.user, x.day, x.city))

    def keyed(*columns):
        return np.arange(len(columns[0])), *columns

    def mean_by(keys):
        return keyed(np.bincount(keys, price) / np.bincount(keys))

    def mean_of_runs():
        starts = np.flatnonzero(np.r_[True, x.day[1:] != x.day[:-1]])
        return x.day[starts], np.add.reduceat(price, starts) / np.diff(starts, append=n)

    def describe_shops():
        counts = np.bincount(shop)
        lows, highs = np.full(x.shops, np.inf), np.full(x.shops, -np.inf)
        np.minimum.at(lows, shop, price)
        np.maximum.at(highs, shop, price)
        return keyed(counts, np.bincount(shop, price) / counts, lows, highs)

    def variance_by_dot():
        deviations = np.subtract(price, price.mean(), out=out)
        return deviations @ deviations / (n - 1)

    def correlation_by_dot():
        dx, dy = price - price.mean(), cost - cost.mean()
        return dx @ dy / np.sqrt((dx @ dx) * (dy @ dy))

    def mean_squared_difference():
        difference = np.subtract(price, cost, out=out)
        return difference @ difference / n

    def cumsum():
        return np.cumsum(price, out=out)

    return {
        "sum": price.sum,
        "sum of float32": [left.sum, lambda: np.einsum("i->", left)],
        "sum of a non-resident array": price.sum,
        "sum of every third value": price[::3].sum,
        "sum with nulls": lambda: x.priceWithNaN.sum(where=valid),
        "product": x.growth.prod,
        "mean": price.mean,
        "mean skipping NaN": lambda: np.nanmean(x.priceWithNaN),
        "variance": variance_by_dot,
        "min": price.min,
        "argmin": price.argmin,
        "dot": lambda: price @ cost,
        "dot of arrays allocated together": lambda: price @ cost,
        "dot of float32": lambda: left @ x.right,
        "dot of 96 non-resident float32": lambda: a.dot(b),
        "histogram": lambda: np.histogram(price, x.bins, x.priceRange)[0],
        "histogram of bytes": lambda: np.bincount(x.pixels, minlength=256),
        "mean, variance, min and max": lambda: (price.mean(), variance_by_dot(), price.min(), price.max()),
        "sums of rows of 4": [lambda: fours @ ones[:4], lambda: np.einsum("ij->i", fours)],
        "means of rows of 10": lambda: tens @ np.full(10, 0.1),
        "argmax of float32 rows of 40": lambda: classes.argmax(1),
        "max of float32 rows of 800": lambda: frames.max(1),
        "float32 matrix times vector": lambda: vectors @ x.query,
        "sums of 320 columns": [lambda: wide.sum(0), lambda: ones @ wide],
        "means of 320 columns": [lambda: wide.mean(0), lambda: ones @ wide / len(wide)],
        "min of 320 columns": lambda: wide.min(0),
        "std of 320 columns": lambda: wide.std(0, ddof=1),
        # With so few columns, one call for each is far quicker than `axis`.
        "means of 3 columns of bytes": lambda: [channel.mean() for channel in colors.T],
        "max of 2 float32 columns": lambda: [channel.max() for channel in pairs.T],
        "cumsum down 320 columns": lambda: wide.cumsum(0),
        "cumsum": cumsum,
        "cumsum into a new array": price.cumsum,
        "cumsum, regrouped": cumsum,
        "cummax": lambda: np.maximum.accumulate(price, out=out),
        "complex cumsum": lambda: np.cumsum(price.view(complex), out=out.view(complex)),
        "complex cumprod, regrouped": lambda: np.cumprod(x.phases.view(complex), out=out.view(complex)),
        "sum by 50 keys": lambda: keyed(np.bincount(shop, price)),
        "mean by 365 sorted keys": [lambda: mean_by(day), mean_of_runs],
        "sum by 50,400 codes": lambda: keyed(np.bincount(user, price)),
        "mean by 50,400 keys": lambda: mean_by(user),
        "sum by a dictionary of 200": lambda: keyed(np.bincount(city, price)),
        "count, mean, min and max by 50 keys": describe_shops,
        "weighted mean": lambda: price @ weight / weight.sum(),
        "correlation": [lambda: np.corrcoef(price, cost)[0, 1], correlation_by_dot],
        "norm of float32": lambda: np.linalg.norm(left),
        "quartiles": lambda: np.quantile(price, [0.25, 0.5, 0.75]),
        "top 20 of float32": lambda: np.sort(np.partition(left, -x.top)[-x.top :])[::-1],
        "mean squared difference": mean_squared_difference,
        "sum where two conditions hold": lambda: price @ ((cost < 50) & (weight >= 0.3)),
        "sum of logarithms": lambda: np.log(price, out=out).sum(),
        "largest float32 magnitude": lambda: max(left.max(), -left.min()),
    }
