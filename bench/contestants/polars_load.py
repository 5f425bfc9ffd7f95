"""The day's raw rows and facts as Parquet files, with no checks. The weather is parsed once for all the panels."""

import json
import sys
import time

import polars as pl

request = json.loads(sys.argv[1])
job = request["job"]

stamp = pl.col("timestamp")
slot = (stamp.dt.hour().cast(pl.Int32) * 4 + stamp.dt.minute() // 15 - 4).alias("slot")


def scan(path, *values):
    return pl.scan_csv(path, schema={"timestamp": pl.Datetime("us"), **dict.fromkeys(values, pl.Float32)})


def write(frame, name):
    frame.sink_parquet(f"{name}.parquet", compression="zstd", compression_level=1)


def total(column):
    return pl.col(column).cast(pl.Float64).sum()


started = time.perf_counter()
home = scan(job["homeCsv"], "min_consumption_wh", "max_consumption_wh", "avg_consumption_wh")
write(home.select(stamp, slot, home_min="min_consumption_wh", home_max="max_consumption_wh"), "home")

ghi = pl.col("solar_intensity").cast(pl.Float64)
useful = (ghi * (1 - 0.004 * (pl.col("temp") + ghi * 25 / 800 - 25))).clip(lower_bound=0)
weather = scan(job["weatherCsv"], "solar_intensity", "temp").select(stamp, slot, useful=useful).collect(engine="streaming")
for panel_id, rated_w, rated_irradiance in request["panels"]:
    wh = (pl.col("useful") * (rated_w / rated_irradiance * job["stepHours"])).cast(pl.Float32)
    write(weather.lazy().select(stamp, "slot", panel_id=pl.lit(panel_id, pl.Int32), wh=wh), f"panel-{panel_id}")

home_facts = pl.scan_parquet("home.parquet").group_by("slot").agg(total("home_min"), total("home_max"))
write(home_facts.unpivot(["home_min", "home_max"], index="slot", variable_name="series", value_name="wh"), "home-facts")
solar_facts = pl.scan_parquet("panel-*.parquet").group_by("panel_id", "slot").agg(total("wh"))
write(solar_facts.select("slot", series=pl.format("panel_{}", "panel_id"), wh="wh"), "solar-facts")
seconds = time.perf_counter() - started

print(json.dumps({"seconds": seconds, "facts": pl.read_parquet("*-facts.parquet").to_dicts()}))
