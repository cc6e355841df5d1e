"""The variants of polars for each workload. A matrix is a frame with a series for each column, which is its own layout."""
import polars as pl
from polars import col


def load(x):
    names = ["price", "cost", "weight", "priceWithNaN", "growth", "left", "right", "pixels", "shop", "user", "day", "time"]
    cities = [f"city {code}" for code in range(x.cities)]
    sales = pl.DataFrame({name: getattr(x, name) for name in names}).with_columns(
        col("day").set_sorted(),
        col("time").cast(pl.Int64).set_sorted(),
        nullable=col("priceWithNaN").fill_nan(None),
        name=pl.Series(cities).gather(x.city),
        dictionary=pl.Series(cities, dtype=pl.Enum(cities)).gather(x.city),
    )
    price, left = sales["price"], sales["left"]
    low, high = x.priceRange

    def frame(values, width):
        return pl.DataFrame(values.reshape(-1, width), orient="row").rechunk()

    fours, tens, wide = (frame(x.price, width) for width in (4, 10, 320))
    colors, pairs = frame(x.pixels, 3), frame(x.left, 2)

    def on_each_engine(query):
        return [lambda engine=engine: query.collect(engine=engine) for engine in ("in-memory", "streaming")]

    def select(expression):
        return on_each_engine(sales.lazy().select(expression))

    def by(key, *expressions):
        named = [expression.alias(f"result{i}") for i, expression in enumerate(expressions)]
        return on_each_engine(sales.lazy().group_by(key).agg(named))

    value = col("price")
    return {
        "sum": price.sum,
        "sum of float32": left.sum,
        "sum of every third value": lambda: price.gather_every(3).sum(),
        "sum with nulls": sales["nullable"].sum,
        "product": sales["growth"].product,
        "mean": price.mean,
        "mean skipping NaN": select(col("priceWithNaN").drop_nans().mean()),
        "variance": price.var,
        "min": price.min,
        "argmin": price.arg_min,
        "dot": select(value.dot(col("cost"))),
        "dot of float32": select(col("left").dot(col("right"))),
        "histogram": lambda: price.hist([low + (high - low) * i / x.bins for i in range(x.bins + 1)])["count"],
        "histogram of bytes": lambda: sales["pixels"].value_counts().sort("pixels")["count"],
        "mean, variance, min and max": lambda: (price.mean(), price.var(), price.min(), price.max()),
        "sums of rows of 4": fours.sum_horizontal,
        "means of rows of 10": tens.mean_horizontal,
        "sums of 320 columns": wide.sum,
        "means of 320 columns": wide.mean,
        "min of 320 columns": wide.min,
        "std of 320 columns": wide.std,
        "means of 3 columns of bytes": colors.mean,
        "max of 2 float32 columns": pairs.max,
        "cumsum": price.cum_sum,
        "cumsum into a new array": price.cum_sum,
        "cumsum, regrouped": price.cum_sum,
        "cummax": price.cum_max,
        "ewma": lambda: price.ewm_mean(alpha=x.alpha, adjust=False),
        "sum by 50 keys": by("shop", value.sum()),
        "mean by 365 sorted keys": by("day", value.mean()),
        "sum by 50,400 codes": by("user", value.sum()),
        "mean by 50,400 keys": by("user", value.mean()),
        "sum by a dictionary of 200": by("dictionary", value.sum()),
        "sum by 200 strings": by("name", value.sum()),
        "count, mean, min and max by 50 keys": by("shop", pl.len(), value.mean(), value.min(), value.max()),
        "rolling sum": lambda: price.rolling_sum(x.window),
        "rolling mean": lambda: price.rolling_mean(x.window),
        "rolling std": lambda: price.rolling_std(x.window),
        "rolling min": lambda: price.rolling_min(x.window),
        "rolling median of 11": lambda: price.rolling_median(11),
        "rolling median of 101": lambda: price.rolling_median(101),
        "rolling median of 10,001": lambda: price.rolling_median(min(10_001, len(price) - 1)),
        "rolling mean over time": lambda: sales.select(value.rolling_mean_by("time", f"{x.span}i")),
        "weighted mean": select(value.dot(col("weight")) / col("weight").sum()),
        "correlation": select(pl.corr("price", "cost")),
        "norm of float32": select(col("left").dot(col("left")).sqrt()),
        "quartiles": lambda: [price.quantile(q, "linear") for q in (0.25, 0.5, 0.75)],
        "top 20 of float32": select(col("left").top_k(x.top).sort(descending=True)),
        "mean squared difference": select((value - col("cost")).pow(2).mean()),
        "sum where two conditions hold": select(value.filter((col("cost") < 50) & (col("weight") >= 0.3)).sum()),
        "sum of logarithms": select(value.log().sum()),
        "largest float32 magnitude": select(col("left").abs().max()),
    }
