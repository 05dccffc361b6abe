package molino;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.Serializable;
import java.net.InetAddress;
import java.net.Socket;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.FutureAction;
import org.apache.spark.HashPartitioner;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.rdd.RDD;
import org.apache.spark.storage.StorageLevel;
import scala.Function1;
import scala.Tuple2;
import scala.collection.Iterator;
import scala.concurrent.ExecutionContext;
import scala.jdk.javaapi.CollectionConverters;
import scala.reflect.ClassTag;
import scala.runtime.BoxedUnit;

/**
 * The Spark application: it carries out the commands of Molino's driver, and understands none of the bytes in them.
 *
 * <p>Invariant: it ends when its standard input does, which is when the driver stops or dies.
 */
public final class Bridge {
  /** Settings that hold unless the user or the site has others. */
  private static final Map<String, String> DEFAULTS = Map.of(
      "spark.log.level", "WARN",
      "spark.ui.showConsoleProgress", "false",
      "spark.files.useFetchCache", "false",
      "spark.scheduler.minRegisteredResourcesRatio", "0");

  private static Socket driver;
  private static volatile JavaSparkContext spark;

  /** A stage's own RDD, and the one that later stages read: the same, or the far side of its shuffle. */
  private record Defined(StageRdd own, RDD<Tuple2<Integer, byte[]>> output) {}

  private final Map<Integer, Defined> stages = new HashMap<>();
  private final Map<Integer, Broadcast<byte[]>> values = new HashMap<>();
  private final Map<Integer, FutureAction<?>> runs = new ConcurrentHashMap<>();
  private int packs;

  public static void main(String[] args) throws IOException {
    var parent = new DataInputStream(System.in);
    var invitation = Message.read(parent);
    driver = new Socket(InetAddress.getByName("127.0.0.1"), invitation.number());
    driver.setTcpNoDelay(true);
    driver.getOutputStream().write(invitation.bytes());
    new Thread(() -> endWith(parent), "molino-parent").start();
    try {
      spark = new JavaSparkContext(configuration());
      tell("started");
      var commands = new DataInputStream(new BufferedInputStream(driver.getInputStream()));
      for (var bridge = new Bridge(); ; ) bridge.obey(Message.read(commands));
    } catch (Throwable error) {
      if (spark == null || !(error instanceof IOException)) error.printStackTrace();
      tell("broken", reasonOf(error));
    }
  }

  /** Sends a message to Molino's driver, if that still listens. */
  static void tell(Object... fields) {
    var message = Message.framed(fields);
    synchronized (Bridge.class) {
      try {
        driver.getOutputStream().write(message);
      } catch (IOException gone) {
        // The application is about to end.
      }
    }
  }

  private static void endWith(DataInputStream parent) {
    try {
      parent.readAllBytes();
      if (spark == null) return;
      spark.stop();
      driver.close();
    } catch (IOException gone) {
      // There is nobody left to tell.
    } finally {
      System.exit(0);
    }
  }

  private static SparkConf configuration() {
    var conf = new SparkConf();
    DEFAULTS.forEach(conf::setIfMissing);
    Map.of("spark.plugins", Relay.class, "spark.extraListeners", Relay.Listener.class)
        .forEach((key, own) -> conf.set(key, own.getName() + (conf.contains(key) ? "," + conf.get(key) : "")));
    return conf;
  }

  private void obey(Message command) {
    switch (command.text()) {
      case "ship" -> {
        spark.addFile(command.text());
        spark.setLocalProperty(Sidecar.PACKS, String.valueOf(++packs));
      }
      case "shipDeno" -> spark.addFile(command.text());
      case "share" -> values.put(command.number(), spark.broadcast(command.bytes()));
      case "unshare" -> values.remove(command.number());
      case "define" -> define(command.number(), command);
      case "forget" -> stages.remove(command.number());
      case "persist" -> stages.get(command.number()).own.persist(StorageLevel.fromString(command.text()));
      case "release" -> release(stages.get(command.number()));
      case "run" -> run(command.number(), command);
      case "cancel" -> runs.computeIfPresent(command.number(), (id, run) -> {
        run.cancel();
        return null;
      });
      case "post" -> Relay.post(command.text(), command.bytes());
      default -> throw new IllegalArgumentException("the driver sent an unknown command");
    }
  }

  private void define(int id, Message command) {
    var name = command.text();
    int buckets = command.number();
    var program = command.bytes();
    var shared = command.list(() -> values.get(command.number()));
    var parents = command.list(() -> stages.get(command.number()).output);
    var parts = command.list(() -> new StageRdd.Plan(
        command.bytes(), command.list(() -> new StageRdd.Input(command.number(), command.number()))));
    spark.setCallSite(name);
    var own = new StageRdd(spark.sc(), program, shared, parents, parts);
    own.setName(name);
    var pairs = new JavaPairRDD<Integer, byte[]>(own, anyClass(), anyClass());
    stages.put(id, new Defined(own, buckets == 0 ? own : pairs.partitionBy(new HashPartitioner(buckets)).rdd()));
  }

  private void release(Defined stage) {
    if (stage.output != stage.own) {
      // Spark cleans the shuffles of all ancestors, up to one that is marked as persisted.
      stage.own.persist(StorageLevel.DISK_ONLY());
      stage.output.cleanShuffleDependencies(false);
    }
    stage.own.unpersist(false);
  }

  private void run(int id, Message command) {
    spark.setLocalProperty(Relay.JOB, command.text());
    spark.setCallSite(command.text());
    var rdd = stages.get(command.number()).output;
    List<Object> partitions = command.list(command::number);
    var run = spark.sc().submitJob(
        rdd, new Open(), CollectionConverters.asScala(partitions).toList(), (index, none) -> BoxedUnit.UNIT, () -> id);
    runs.put(id, run);
    run.onComplete(result -> {
      runs.remove(id);
      tell("ran", id, result.isSuccess() ? "" : reasonOf(result.failed().get()));
      return null;
    }, ExecutionContext.global());
  }

  /** A partition does all its work when it is opened, so a job has nothing more to do with it. */
  private static final class Open implements Function1<Iterator<Tuple2<Integer, byte[]>>, Boolean>, Serializable {
    @Override
    public Boolean apply(Iterator<Tuple2<Integer, byte[]>> frames) {
      return true;
    }
  }

  static <T> ClassTag<T> anyClass() {
    return ClassTag.apply(Object.class);
  }

  private static String reasonOf(Throwable error) {
    while (error.getCause() != null) error = error.getCause();
    return error.getMessage() == null ? error.toString() : error.getMessage();
  }
}
