"""Runs queries in DuckDB or Spark, and prints each one's best time and its rows, as JSON."""

import decimal
import json
import sys
import time

job = json.loads(sys.argv[1])

if job["engine"] == "DuckDB":
    import duckdb

    connection = duckdb.connect(config={"threads": job["threads"]})
    for name, path in job["tables"].items():
        connection.read_parquet(path).create_view(name)

    def rows_of(query):
        return connection.execute(query).fetchall()

else:
    from pyspark.sql import SparkSession

    builder = SparkSession.builder.master(f"local[{job['threads']}]")
    spark = builder.config("spark.driver.memory", "4g").config("spark.ui.enabled", "false").getOrCreate()
    for name, path in job["tables"].items():
        spark.read.parquet(path).createOrReplaceTempView(name)

    def rows_of(query):
        return spark.sql(query).collect()


def measure(query):
    times = []
    for _ in range(job["runs"]):
        start = time.perf_counter()
        rows = rows_of(query)
        times.append(time.perf_counter() - start)
    return {"seconds": min(times), "rows": rows}


results = [measure(query) for query in job["queries"]]
print(json.dumps(results, default=lambda value: float(value) if isinstance(value, decimal.Decimal) else str(value)))
