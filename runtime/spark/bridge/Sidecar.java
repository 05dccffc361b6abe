package molino;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Iterator;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.spark.SparkFiles;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskKilledException;
import org.apache.spark.broadcast.Broadcast;
import scala.Tuple2;

/**
 * The Deno process beside an executor. Each task has a connection of its own to it, and closes that to cancel.
 *
 * <p>Invariant: the process ends when its standard input does, and so never outlives the executor.
 */
final class Sidecar {
  /** The local property that says how many packs of files a job needs. */
  static final String PACKS = "molino.packs";

  private static final int KILL_CHECK_MS = 50;
  private static final byte[] SECRET = UUID.randomUUID().toString().getBytes(UTF_8);

  private static Path folder;
  private static int unpacked;
  private static Process process;
  private static int port;

  /** A folder of our own in the space that the cluster gave the executor, and clears after it. */
  static synchronized Path folder() throws IOException {
    if (folder != null) return folder;
    var granted = Stream.of("LOCAL_DIRS", "SPARK_EXECUTOR_DIRS").map(System::getenv).filter(list -> list != null);
    var parent = granted.map(list -> list.split("[,:]")[0]).findFirst().orElse(SparkFiles.getRootDirectory());
    return folder = Files.createTempDirectory(Path.of(parent), "molino-").toRealPath();
  }

  /** Has an actor compute one partition, and gives the frames that it stored. */
  static Iterator<Tuple2<Integer, byte[]>> run(
      TaskContext task, byte[] program, List<Broadcast<byte[]>> values, byte[] recipe, FrameFile.Writer inputs)
      throws Exception {
    try (var socket = connect(task)) {
      var in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
      var out = socket.getOutputStream();
      out.write(Message.framed(task.attemptNumber(), program, recipe, inputs.path, inputs.finish()));
      while (true) {
        var message = await(task, socket, in);
        switch (message.text()) {
          case "report" -> out.write(Message.framed(Relay.exchange(task, "report", message.bytes())));
          case "value" -> out.write(Message.framed(values.get(message.number()).value()));
          case "stored" -> {
            return FrameFile.read(task, message.text(), message.bytes());
          }
          default -> throw new IllegalStateException(message.text());
        }
      }
    } catch (java.io.EOFException | java.net.SocketException broken) {
      var reason = "its Deno process ended";
      Relay.exchange(task, "lost", reason.getBytes(UTF_8));
      awaitExit();
      throw new IOException(reason);
    }
  }

  private static Message await(TaskContext task, Socket socket, DataInputStream in) throws IOException {
    socket.setSoTimeout(KILL_CHECK_MS);
    while (true) {
      if (task.isInterrupted()) throw new TaskKilledException("the job was cancelled");
      try {
        in.mark(1);
        in.read();
        in.reset();
        socket.setSoTimeout(0);
        return Message.read(in);
      } catch (SocketTimeoutException silence) {
        // The actor is computing.
      }
    }
  }

  private static synchronized Socket connect(TaskContext task) throws Exception {
    int packs = Integer.parseInt(task.getLocalProperty(PACKS));
    for (; unpacked < packs; unpacked++) unpack(Path.of(SparkFiles.get("molino-" + unpacked + ".pack")));
    if (process == null || !process.isAlive()) start();
    var socket = new Socket(InetAddress.getByName("127.0.0.1"), port);
    socket.setTcpNoDelay(true);
    socket.getOutputStream().write(SECRET);
    return socket;
  }

  /** A process closes its connections just before it is seen to be dead, and the retry must not find it alive. */
  private static synchronized void awaitExit() throws InterruptedException {
    process.waitFor(1, java.util.concurrent.TimeUnit.SECONDS);
  }

  /** A pack is a message with three fields for each file: its path, whether it is a program, and its bytes. */
  private static void unpack(Path pack) throws IOException {
    for (var files = new Message(Files.readAllBytes(pack)); files.hasMore(); ) {
      Path path = folder().resolve(files.text()), draft = folder().resolve("unpacking");
      boolean isProgram = files.number() == 1;
      Files.write(draft, files.bytes()).toFile().setExecutable(isProgram);
      Files.createDirectories(path.getParent());
      Files.move(draft, path, StandardCopyOption.ATOMIC_MOVE);
    }
  }

  private static void start() throws Exception {
    var conf = Relay.executor.conf();
    var deno = conf.contains("spark.molino.deno")
        ? conf.get("spark.molino.deno")
        : SparkFiles.get(conf.get("spark.molino.shippedDeno"));
    var builder = new ProcessBuilder(
        deno, "run", "-A", "-q", "--no-config", "--no-lock", "--cached-only", folder().resolve("main.js").toString());
    builder.directory(folder().toFile()).redirectError(ProcessBuilder.Redirect.INHERIT);
    builder.environment().put("DENO_DIR", folder().resolve("deno").toString());
    builder.environment().put("DENO_NO_UPDATE_CHECK", "1");
    builder.environment().put("DENO_NO_PACKAGE_JSON", "1");
    builder.environment().put("NPM_CONFIG_REGISTRY", "http://packages.invalid/");
    var remedy = ". Name a Deno that runs there with --conf spark.molino.deno=PATH";
    var failed = "Cannot start Deno on executor " + Relay.executor.executorID() + ": ";
    try {
      process = builder.start();
      process.getOutputStream().write(Message.framed(SECRET, folder(), conf.get("spark.molino.memory"), Relay.cores()));
      process.getOutputStream().flush();
      port = new DataInputStream(process.getInputStream()).readInt();
    } catch (java.io.EOFException silent) {
      throw new IOException(failed + "it ended with status " + process.waitFor() + remedy);
    } catch (IOException error) {
      throw new IOException(failed + error.getMessage() + remedy);
    }
    var printed = process.getInputStream();
    var copier = new Thread(() -> {
      try {
        printed.transferTo(System.out);
      } catch (IOException ended) {
        // The process has nothing more to print.
      }
    }, "molino-stdout");
    copier.setDaemon(true);
    copier.start();
  }
}
