"""The peers' side of the race: `peers.py PEER PIPELINE FILE...` prints the answer, as pipelines.ts does."""

import atexit
import math
import os
import sys

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
FEATURES = [f"f{i}" for i in range(20)]
BEST_REGION = """
    SELECT region, count(*) AS buyers, sum(spent) AS total
    FROM (SELECT customer, sum(qty * price) AS spent FROM orders WHERE status <> 'void' GROUP BY customer) AS spending
    JOIN customers USING (customer) GROUP BY region ORDER BY total DESC"""


def checksum(summaries):
    return len(summaries), math.floor(sum(map(sum, summaries)))


class Pandas:
    def __init__(self):
        import pandas

        self.pd = pandas

    def stations_rdd(self, file):
        readings = self.pd.read_csv(file, sep=";", names=["station", "temperature"])
        return checksum(readings.groupby("station").temperature.agg(["min", "mean", "max"]).values)


class Polars:
    def __init__(self):
        import polars

        self.pl = polars

    def stations_df(self, file):
        pl, value = self.pl, self.pl.col("temperature")
        schema = {"station": pl.String, "temperature": pl.Float64}
        readings = pl.scan_csv(file, separator=";", has_header=False, schema=schema)
        summaries = readings.group_by("station").agg(min=value.min(), mean=value.mean(), max=value.max())
        return checksum(summaries.sort("station").drop("station").collect(engine="streaming").rows())

    def words(self, file):
        pl, word = self.pl, self.pl.col("word")
        lines = pl.scan_csv(file, separator="\0", quote_char=None, has_header=False, schema={"word": pl.String})
        counts = lines.select(word.str.split(" ").explode()).filter(word != "").group_by(word).len()
        return counts.top_k(1, by="len").collect(engine="streaming").row(0)

    def join(self, orders, customers):
        pl, col = self.pl, self.pl.col
        valid = pl.scan_csv(orders).filter(col("status") != "void")
        spending = valid.group_by("customer").agg(spent=(col("qty") * col("price")).sum())
        regions = spending.join(pl.scan_csv(customers), on="customer").group_by("region")
        totals = regions.agg(buyers=pl.len(), total=col("spent").sum()).sort("total", descending=True)
        return totals.collect(engine="streaming").row(0)[:2]


class DuckDB:
    def __init__(self):
        import duckdb

        self.db = duckdb.connect()

    def read(self, file, sep, quote, **columns):
        return self.db.read_csv(file, sep=sep, quotechar=quote, header=False, auto_detect=False, columns=columns)

    def stations_df(self, file):
        self.read(file, ";", '"', station="varchar", t="double").create_view("readings")
        query = "SELECT min(t), avg(t), max(t) FROM readings GROUP BY station ORDER BY station"
        return checksum(self.db.sql(query).fetchall())

    def words(self, file):
        self.read(file, "\t", "", line="varchar").select("unnest(string_split(line, ' ')) AS word").create_view("words")
        query = "SELECT word, count(*) FROM words WHERE word <> '' GROUP BY 1 ORDER BY 2 DESC LIMIT 1"
        return self.db.sql(query).fetchall()[0]

    def join(self, orders, customers):
        self.db.read_csv(orders).create_view("orders")
        self.db.read_csv(customers).create_view("customers")
        return self.db.sql(BEST_REGION).fetchall()[0][:2]

    def sort(self, file, output):
        self.db.execute("SET memory_limit = '512MiB'")
        os.mkdir(output)
        self.read(file, "\t", "", line="varchar").order("line").write_csv(f"{output}/part-0", header=False)
        return ()


class Spark:
    def __init__(self):
        os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
        from pyspark.sql import SparkSession

        settings = {
            "spark.driver.memory": "4g",
            "spark.local.dir": os.getcwd(),
            "spark.sql.shuffle.partitions": 2 * CORES,
            "spark.ui.enabled": "false",
        }
        master = os.environ.get("SPARK_MASTER", f"local[{CORES}]")
        self.spark = SparkSession.builder.master(master).config(map=settings).getOrCreate()
        # The JVM's memory is counted only if it is waited for.
        jvm = self.spark.sparkContext._gateway.proc
        atexit.register(lambda: (jvm.kill(), jvm.wait()))

    def stations_rdd(self, file):
        def summarize(group):
            values = list(group)
            return min(values), sum(values) / len(values), max(values)

        fields = self.spark.sparkContext.textFile(file).map(lambda line: line.split(";"))
        groups = fields.map(lambda pair: (pair[0], float(pair[1]))).groupByKey()
        return checksum(groups.mapValues(summarize).sortByKey().values().collect())

    def stations_df(self, file):
        self.spark.read.csv(file, sep=";", schema="station string, t double").createTempView("readings")
        query = "SELECT min(t), avg(t), max(t) FROM readings GROUP BY station ORDER BY station"
        return checksum(self.spark.sql(query).collect())

    def words(self, file):
        words = self.spark.read.text(file).selectExpr("explode(split(value, ' ')) AS word").filter("word <> ''")
        return words.groupBy("word").count().orderBy("count", ascending=False).first()

    def join(self, orders, customers):
        read = self.spark.read.option("header", True)
        read.csv(orders, "id long, customer long, qty int, price double, status string").createTempView("orders")
        read.csv(customers, "customer long, region string").createTempView("customers")
        return self.spark.sql(BEST_REGION).collect()[0][:2]

    def sort(self, file, output):
        self.spark.read.text(file).orderBy("value").write.text(output)
        return ()

    def boost(self, file):
        from pyspark.ml import classification, evaluation, feature

        table = self.spark.read.csv(file, ",".join(f"{name} double" for name in ["label", *FEATURES]), header=True)
        assembler = feature.VectorAssembler(inputCols=FEATURES, outputCol="features")
        samples = assembler.transform(table).select("label", "features").cache()
        model = classification.GBTClassifier(maxIter=20, maxDepth=5).fit(samples)
        evaluator = evaluation.MulticlassClassificationEvaluator(metricName="accuracy")
        return [round(evaluator.evaluate(model.transform(samples)), 3)]


class Igraph:
    def pagerank(self, file):
        import igraph
        import polars

        ranks = igraph.Graph(polars.read_csv(file).to_numpy(), directed=True).pagerank()
        return [max(range(len(ranks)), key=ranks.__getitem__)]


class ScikitLearn:
    def boost(self, file):
        import polars
        from sklearn.ensemble import HistGradientBoostingClassifier

        table = polars.read_csv(file)
        samples = table.select(FEATURES).to_numpy(), table["label"].to_numpy()
        learner = HistGradientBoostingClassifier(max_iter=20, max_depth=5, max_bins=32, early_stopping=False)
        return [round(learner.fit(*samples).score(*samples), 3)]


PEERS = {
    "pandas": Pandas,
    "Polars": Polars,
    "DuckDB": DuckDB,
    "Spark": Spark,
    "igraph": Igraph,
    "scikit-learn": ScikitLearn,
}

peer, pipeline, *files = sys.argv[1:]
print(*getattr(PEERS[peer](), pipeline.replace("-", "_"))(*files))
