"""The day's raw loads and facts in Iceberg tables partitioned as SolarX's are, in one JVM that has done a small day.

It has every core, declared schemas, and one pass over the weather for all the panels. Iceberg keeps its defaults.
"""

import json
import os
import sys
import time

from pyspark.sql import SparkSession

request = json.loads(sys.argv[1])
spark = SparkSession.builder.config(
    map={
        "spark.master": "local[*]",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.driver.memory": "4g",
        "spark.driver.extraClassPath": request["classPath"],
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.shuffle.partitions": str(4 * os.cpu_count()),
        "spark.sql.catalog.lake": "org.apache.iceberg.spark.SparkCatalog",
        "spark.sql.catalog.lake.type": "hadoop",
        "spark.sql.catalog.lake.warehouse": os.path.abspath("warehouse"),
    }
).getOrCreate()

TABLES = {
    "home": ("timestamp timestamp, slot int, min_wh float, max_wh float", "days(timestamp), slot"),
    "solar": ("timestamp timestamp, slot int, panel_id int, wh float", "days(timestamp), panel_id, slot"),
    "home_facts": ("date_key timestamp, slot int, home_min double, home_max double", "months(date_key)"),
    "solar_facts": ("date_key timestamp, slot int, panel_id int, wh double", "months(date_key)"),
}
SLOT = "hour(timestamp) * 4 + cast(minute(timestamp) / 15 AS int) - 4"


def read(path, values, view):
    """Casting the stamp is several times faster than the CSV reader's own parser."""
    rows = spark.read.csv(path, header=True, schema=f"timestamp string, {values}")
    rows.withColumn("timestamp", rows["timestamp"].cast("timestamp")).createOrReplaceTempView(view)


def load(job, namespace):
    for name, (columns, partitioning) in TABLES.items():
        spark.sql(f"CREATE TABLE {namespace}.{name} ({columns}) USING iceberg PARTITIONED BY ({partitioning})")
    started = time.perf_counter()
    read(job["homeCsv"], "min_consumption_wh float, max_consumption_wh float, avg_consumption_wh float", "load")
    read(job["weatherCsv"], "solar_intensity float, temp float", "weather")
    panels = ", ".join(f"named_struct('id', {id}, 'factor', {w / g * job['stepHours']}D)" for id, w, g in request["panels"])
    spark.sql(f"INSERT INTO {namespace}.home SELECT timestamp, {SLOT}, min_consumption_wh, max_consumption_wh FROM load")
    spark.sql(f"""
        INSERT INTO {namespace}.solar
        SELECT timestamp, {SLOT}, id,
          greatest(0, factor * solar_intensity * (1 - 0.004D * (temp + solar_intensity * 25D / 800 - 25)))
        FROM weather LATERAL VIEW inline(array({panels})) panels""")
    spark.sql(f"""
        INSERT INTO {namespace}.home_facts
        SELECT min(timestamp), slot, sum(min_wh), sum(max_wh) FROM {namespace}.home GROUP BY slot""")
    spark.sql(f"""
        INSERT INTO {namespace}.solar_facts
        SELECT min(timestamp), slot, panel_id, sum(wh) FROM {namespace}.solar GROUP BY panel_id, slot""")
    return time.perf_counter() - started


load(request["warmUp"], "lake.warm_up")
seconds = load(request["job"], "lake.day")
facts = spark.sql("""
    SELECT slot, stack(2, 'home_min', home_min, 'home_max', home_max) AS (series, wh) FROM lake.day.home_facts
    UNION ALL SELECT slot, concat('panel_', panel_id), wh FROM lake.day.solar_facts""").collect()
spark.stop()
print(json.dumps({"seconds": seconds, "facts": [fact.asDict() for fact in facts]}))
