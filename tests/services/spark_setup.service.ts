import assert from "node:assert/strict";
import { Context, type ContextOptions } from "../../mod.ts";
import { Sandbox } from "../support/sandbox.ts";
import { freePorts } from "./support/daemon.ts";
import { installSpark } from "./support/spark.ts";
import { withVariables } from "./support/variables.ts";

Deno.test("a cluster that cannot be used", async (t) => {
  await using box = new Sandbox();
  using _ = withVariables({ SPARK_HOME: await installSpark(), SPARK_LOCAL_IP: "127.0.0.1" });
  const [port] = freePorts(1);
  const master = `spark://127.0.0.1:${port}`;
  const refuses = (name: string, variables: Record<string, string>, message: RegExp, options?: ContextOptions) =>
    t.step(name, async () => {
      using _ = withVariables(variables);
      await using ctx = new Context({ master, ...options });
      for (let job = 0; job < 2; job++) await assert.rejects(ctx.parallelize([1]).count(), { message });
    });

  await refuses("no Java", { JAVA_HOME: box.path }, /^Cannot start Spark: there is no Java. Install a JDK.*$/);
  await refuses("no Spark", { SPARK_HOME: box.path }, /^Cannot find Spark in ".*": set SPARK_HOME.*$/);
  box.write("jre/bin/java", "");
  const jre = { JAVA_HOME: box.at("jre"), XDG_CACHE_HOME: box.at("cache") };
  await refuses("no compiler", jre, /^Cannot build the bridge to Spark: there is no javac. Set JAVA_HOME.*$/);
  await refuses(
    "no pyspark",
    { SPARK_HOME: "", PATH: box.path, ...jre },
    /^Cannot find Spark: .* pip install pyspark$/,
  );
  box.write("old/bin/spark-submit", "");
  box.write("old/jars/spark-core_2.12-3.5.1.jar", "");
  await refuses("an old Spark", { SPARK_HOME: box.at("old") }, /^Cannot use Spark 3.5.1 in .* needs Spark 4.*$/);
  await refuses("no master", {}, /^Cannot reach the master spark:.* refused.* Start it.*$/);
  const noHadoop = { HADOOP_CONF_DIR: "", YARN_CONF_DIR: "" };
  await refuses("no YARN", noHadoop, /^Cannot run on yarn: set HADOOP_CONF_DIR.*$/, { master: "yarn" });

  using _mute = Deno.listen({ hostname: "127.0.0.1", port });
  const [hurried, wrong] = [{ "spark.molino.patience": 1 }, { "spark.driver.memory": "100m" }];
  await refuses("a mute master", {}, /^Cannot run on spark:.*: no answer in 1 s. Check the master.*$/, {
    conf: hurried,
  });
  await refuses("a property that Spark refuses", {}, /^Cannot run on spark:.* memory .* See ".*"$/, { conf: wrong });
});
