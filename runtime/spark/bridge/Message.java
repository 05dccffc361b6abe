package molino;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** A row of fields, each its length and then its bytes. Numbers are decimal text. link.ts is the other end. */
final class Message {
  private final ByteBuffer fields;

  Message(byte[] encoded) {
    fields = ByteBuffer.wrap(encoded);
  }

  static Message read(DataInputStream in) throws IOException {
    var encoded = new byte[in.readInt()];
    in.readFully(encoded);
    return new Message(encoded);
  }

  /** A field that is not a byte array goes as text. */
  static byte[] encode(Object... fields) {
    var out = new ByteArrayOutputStream();
    for (var field : fields) {
      var bytes = field instanceof byte[] given ? given : String.valueOf(field).getBytes(UTF_8);
      out.writeBytes(ByteBuffer.allocate(4).putInt(bytes.length).array());
      out.writeBytes(bytes);
    }
    return out.toByteArray();
  }

  /** What {@link #read} reads. */
  static byte[] framed(Object... fields) {
    return encode((Object) encode(fields));
  }

  boolean hasMore() {
    return fields.hasRemaining();
  }

  byte[] bytes() {
    var bytes = new byte[fields.getInt()];
    fields.get(bytes);
    return bytes;
  }

  String text() {
    return new String(bytes(), UTF_8);
  }

  int number() {
    return Integer.parseInt(text());
  }

  /** A count, and then so many items. */
  <T> List<T> list(Supplier<T> item) {
    var items = new ArrayList<T>();
    for (int left = number(); left > 0; left--) items.add(item.get());
    return items;
  }
}
