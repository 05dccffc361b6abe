package molino;

import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Iterator;
import java.util.UUID;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;
import scala.Tuple2;

/**
 * How frames pass between Spark and Deno: in a file, with a table that frame_table.ts describes. Inside Spark, a frame
 * is one byte array that begins with its label.
 */
final class FrameFile {
  private static final int LABEL = 12;

  /** The inputs of a task. Closing it removes the file. */
  static final class Writer implements AutoCloseable {
    final Path path;
    private final ByteArrayOutputStream table = new ByteArrayOutputStream();
    private OutputStream file;
    private long offset;

    Writer(Path folder) {
      path = folder.resolve(UUID.randomUUID() + ".input");
    }

    void append(int input, scala.collection.Iterator<Tuple2<Integer, byte[]>> frames) throws IOException {
      var rows = new DataOutputStream(table);
      while (frames.hasNext()) {
        var frame = frames.next()._2();
        if (file == null) file = new BufferedOutputStream(Files.newOutputStream(path), 1 << 16);
        file.write(frame, LABEL, frame.length - LABEL);
        rows.writeInt(input);
        rows.writeDouble(offset);
        rows.writeInt(frame.length - LABEL);
        rows.write(frame, 0, LABEL);
        offset += frame.length - LABEL;
      }
    }

    /** Completes the file, and gives its table. */
    byte[] finish() throws IOException {
      if (file != null) file.flush();
      return table.toByteArray();
    }

    @Override
    public void close() throws IOException {
      Files.deleteIfExists(path);
      if (file != null) file.close();
    }
  }

  /** The output of a task. The file loses its name at once, and its bytes when the task ends. */
  static Iterator<Tuple2<Integer, byte[]>> read(TaskContext task, String path, byte[] table) throws IOException {
    if (path.isEmpty()) return Collections.emptyIterator();
    var file = new RandomAccessFile(path, "r");
    Files.delete(Path.of(path));
    task.addTaskCompletionListener((TaskCompletionListener) ended -> {
      try {
        file.close();
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
    });
    var rows = ByteBuffer.wrap(table);
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        return rows.hasRemaining();
      }

      @Override
      public Tuple2<Integer, byte[]> next() {
        try {
          int bucket = rows.getInt();
          file.seek((long) rows.getDouble());
          var frame = new byte[LABEL + rows.getInt()];
          rows.get(frame, 0, LABEL);
          file.readFully(frame, LABEL, frame.length - LABEL);
          return new Tuple2<>(bucket, frame);
        } catch (IOException error) {
          throw new UncheckedIOException(error);
        }
      }
    };
  }
}
