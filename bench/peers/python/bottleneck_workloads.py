"""Bottleneck's variants for each workload. None of its functions takes `out`."""
import bottleneck as bn
import numpy as np


def load(x):
    price, left = x.price, x.left
    fours, tens, wide = (price.reshape(-1, width) for width in (4, 10, 320))
    pairs, classes, frames = (left.reshape(-1, width) for width in (2, 40, 800))

    return {
        "sum": lambda: bn.nansum(price),
        "sum of float32": lambda: bn.nansum(left),
        "sum of a non-resident array": lambda: bn.nansum(price),
        "sum of every third value": lambda: bn.nansum(price[::3]),
        "sum with nulls": lambda: bn.nansum(x.priceWithNaN),
        "mean": lambda: bn.nanmean(price),
        "mean skipping NaN": lambda: bn.nanmean(x.priceWithNaN),
        "variance": lambda: bn.nanvar(price, ddof=1),
        "min": lambda: bn.nanmin(price),
        "argmin": lambda: bn.nanargmin(price),
        "mean, variance, min and max": lambda: (
            bn.nanmean(price),
            bn.nanvar(price, ddof=1),
            bn.nanmin(price),
            bn.nanmax(price),
        ),
        "sums of rows of 4": lambda: bn.nansum(fours, 1),
        "means of rows of 10": lambda: bn.nanmean(tens, 1),
        "argmax of float32 rows of 40": lambda: bn.nanargmax(classes, 1),
        "max of float32 rows of 800": lambda: bn.nanmax(frames, 1),
        "sums of 320 columns": lambda: bn.nansum(wide, 0),
        "means of 320 columns": lambda: bn.nanmean(wide, 0),
        "min of 320 columns": lambda: bn.nanmin(wide, 0),
        "std of 320 columns": lambda: bn.nanstd(wide, 0, ddof=1),
        "max of 2 float32 columns": lambda: bn.nanmax(pairs, 0),
        "rolling sum": lambda: bn.move_sum(price, x.window),
        "rolling mean": lambda: bn.move_mean(price, x.window),
        "rolling std": lambda: bn.move_std(price, x.window, ddof=1),
        "rolling min": lambda: bn.move_min(price, x.window),
        "rolling median of 11": lambda: bn.move_median(price, 11),
        "rolling median of 101": lambda: bn.move_median(price, 101),
        "rolling median of 10,001": lambda: bn.move_median(price, min(10_001, len(price) - 1)),
        "norm of float32": lambda: np.sqrt(bn.ss(left)),
        "top 20 of float32": lambda: np.sort(bn.partition(left, len(left) - x.top)[-x.top :])[::-1],
    }
