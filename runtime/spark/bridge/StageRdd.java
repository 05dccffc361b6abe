package molino;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.Dependency;
import org.apache.spark.NarrowDependency;
import org.apache.spark.Partition;
import org.apache.spark.SparkContext;
import org.apache.spark.TaskContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.rdd.RDD;
import scala.Tuple2;
import scala.collection.Iterator;
import scala.collection.immutable.Seq;
import scala.jdk.javaapi.CollectionConverters;

/** One of Molino's stages. Its elements are frames, each with the bucket that it is for. */
final class StageRdd extends RDD<Tuple2<Integer, byte[]>> {
  /** A partition of one of the parents, which are caches and the far sides of shuffles. */
  record Input(int parent, int partition) implements Serializable {}

  /** What one partition is made from. */
  record Plan(byte[] recipe, List<Input> inputs) implements Serializable {}

  /** Executors do not have the parents' partitions, so each of ours brings those that it reads. */
  private record Part(int index, Plan plan, Partition[] sources) implements Partition {}

  private final byte[] program;
  private final List<Broadcast<byte[]>> values;
  private final transient List<Plan> plans;

  StageRdd(
      SparkContext spark,
      byte[] program,
      List<Broadcast<byte[]>> values,
      List<RDD<Tuple2<Integer, byte[]>>> parents,
      List<Plan> plans) {
    super(spark, dependencies(parents, plans), Bridge.anyClass());
    this.program = program;
    this.values = values;
    this.plans = plans;
  }

  @Override
  public Partition[] getPartitions() {
    return IntStream.range(0, plans.size()).mapToObj(index -> {
      var sources = plans.get(index).inputs.stream().map(input -> parentOf(input).partitions()[input.partition]);
      return new Part(index, plans.get(index), sources.toArray(Partition[]::new));
    }).toArray(Partition[]::new);
  }

  @Override
  public Iterator<Tuple2<Integer, byte[]>> compute(Partition partition, TaskContext task) {
    var part = (Part) partition;
    try (var inputs = new FrameFile.Writer(Sidecar.folder())) {
      for (int i = 0; i < part.sources.length; i++) {
        inputs.append(i, parentOf(part.plan.inputs.get(i)).iterator(part.sources[i], task));
      }
      return CollectionConverters.asScala(Sidecar.run(task, program, values, part.plan.recipe, inputs));
    } catch (Exception error) {
      throw StageRdd.<RuntimeException>unchanged(error);
    }
  }

  @SuppressWarnings("unchecked")
  private RDD<Tuple2<Integer, byte[]>> parentOf(Input input) {
    return (RDD<Tuple2<Integer, byte[]>>) dependencies().apply(input.parent).rdd();
  }

  /** Spark tells a failed fetch by the class of its exception, so that must not be wrapped. */
  @SuppressWarnings("unchecked")
  private static <E extends Exception> E unchanged(Exception error) throws E {
    throw (E) error;
  }

  private static Seq<Dependency<?>> dependencies(List<RDD<Tuple2<Integer, byte[]>>> parents, List<Plan> plans) {
    var all = new ArrayList<Dependency<?>>();
    for (var parent : parents) all.add(new Reads(parent, all.size(), plans));
    return CollectionConverters.asScala(all).toList();
  }

  private static final class Reads extends NarrowDependency<Tuple2<Integer, byte[]>> {
    private final int parent;
    private final transient List<Plan> plans;

    Reads(RDD<Tuple2<Integer, byte[]>> rdd, int parent, List<Plan> plans) {
      super(rdd);
      this.parent = parent;
      this.plans = plans;
    }

    @Override
    public Seq<Object> getParents(int partition) {
      var inputs = plans.get(partition).inputs.stream().filter(input -> input.parent == parent);
      return CollectionConverters.asScala(inputs.<Object>map(Input::partition).toList()).toList();
    }
  }
}
