package molino;

import java.util.ArrayList;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskFailedReason;
import org.apache.spark.api.plugin.DriverPlugin;
import org.apache.spark.api.plugin.ExecutorPlugin;
import org.apache.spark.api.plugin.PluginContext;
import org.apache.spark.api.plugin.SparkPlugin;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerExecutorAdded;
import org.apache.spark.scheduler.SparkListenerExecutorRemoved;
import org.apache.spark.scheduler.SparkListenerTaskEnd;

/**
 * Carries messages between running tasks and Molino's driver, over Spark's own connections. Only an executor can start
 * an exchange, so what the driver has for a task waits in a mailbox until that task next reports.
 *
 * <p>Invariant: the driver has a task's reports before Spark hears that the task has ended.
 */
public final class Relay implements SparkPlugin {
  /** The local property that names Molino's job. */
  static final String JOB = "molino.job";

  private static final Map<String, Queue<byte[]>> mailboxes = new ConcurrentHashMap<>();
  private static final Map<String, Integer> coresByExecutor = new ConcurrentHashMap<>();
  static volatile PluginContext executor;

  /** On the driver: leaves a message for a task, unless that has ended. */
  static void post(String task, byte[] message) {
    var mailbox = mailboxes.get(task);
    if (mailbox != null) mailbox.add(message);
  }

  /** On an executor: sends a report, or none if it is empty, and gives the task's mail as the fields of a message. */
  static byte[] exchange(TaskContext task, String type, byte[] report) throws Exception {
    var job = task.getLocalProperty(JOB);
    return (byte[]) executor.ask(Message.encode(type, task.taskAttemptId(), executor.executorID(), job, report));
  }

  /** On an executor: how many cores it was given, which only the driver can say. */
  static int cores() throws Exception {
    for (int asked = 0; asked < 100; asked++, Thread.sleep(20)) {
      if (executor.ask(executor.executorID()) instanceof Integer cores && cores > 0) return cores;
    }
    return Runtime.getRuntime().availableProcessors();
  }

  @Override
  public DriverPlugin driverPlugin() {
    return new DriverPlugin() {
      @Override
      public Object receive(Object received) {
        if (received instanceof String executor) return coresByExecutor.getOrDefault(executor, 0);
        var message = new Message((byte[]) received);
        String type = message.text(), task = message.text(), executor = message.text(), job = message.text();
        var report = message.bytes();
        var mailbox = mailboxes.computeIfAbsent(task, id -> new ConcurrentLinkedQueue<>());
        if (report.length > 0) Bridge.tell(type, task, report, executor, job);
        var mail = new ArrayList<byte[]>();
        while (!mailbox.isEmpty()) mail.add(mailbox.remove());
        return Message.encode(mail.toArray());
      }
    };
  }

  @Override
  public ExecutorPlugin executorPlugin() {
    return new ExecutorPlugin() {
      @Override
      public void init(PluginContext context, Map<String, String> extraConf) {
        executor = context;
      }
    };
  }

  /** Passes on what no task can say for itself. */
  public static final class Listener extends SparkListener {
    @Override
    public void onExecutorAdded(SparkListenerExecutorAdded event) {
      coresByExecutor.put(event.executorId(), event.executorInfo().totalCores());
      Bridge.tell("executorAdded", event.executorId(), event.executorInfo().totalCores());
    }

    @Override
    public void onExecutorRemoved(SparkListenerExecutorRemoved event) {
      Bridge.tell("executorRemoved", event.executorId(), event.reason());
    }

    @Override
    public void onTaskEnd(SparkListenerTaskEnd event) {
      var task = String.valueOf(event.taskInfo().taskId());
      mailboxes.remove(task);
      if (event.reason() instanceof TaskFailedReason reason) Bridge.tell("lost", task, reason.toErrorString());
    }
  }
}
