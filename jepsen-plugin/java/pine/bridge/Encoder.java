package pine.bridge;

import clojure.lang.BigInt;
import clojure.lang.IPersistentMap;
import clojure.lang.IRecord;
import clojure.lang.Keyword;
import clojure.lang.RT;
import clojure.lang.Sequential;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Writes messages for src/jni/wire.rs, such that values are equal there exactly when Clojure's = says so. */
final class Encoder {
    /** Anything deeper is interned whole, which keeps its equality and bounds the native recursion. */
    private static final int MAX_DEPTH = 32;

    private final Interner foreign;
    private final Map<Object, Integer> written = new IdentityHashMap<>();
    private ByteBuffer out = ByteBuffer.allocate(256).order(ByteOrder.LITTLE_ENDIAN);

    Encoder(Interner foreign) {
        this.foreign = foreign;
    }

    Encoder value(Object value) {
        write(value, 0);
        return this;
    }

    /** Writes even a record as a map. */
    Encoder plainMap(IPersistentMap map) {
        entries(map.count(), map, 0);
        return this;
    }

    Encoder count(int count) {
        room(Integer.BYTES).putInt(count);
        return this;
    }

    int size() {
        return out.position();
    }

    /** Ends the message. The next one uses the same buffer. */
    byte[] take() {
        byte[] message = Arrays.copyOf(out.array(), out.position());
        out.clear();
        written.clear();
        return message;
    }

    /** The common cases, small enough to inline. */
    private void write(Object value, int depth) {
        if (value == null) {
            tag(Tag.NIL);
        } else if (value instanceof Long integer) {
            integer(integer);
        } else if (value instanceof Keyword keyword) {
            keyword(keyword);
        } else {
            writeRarer(value, depth);
        }
    }

    private void writeRarer(Object value, int depth) {
        if (value instanceof Number number) {
            number(number);
        } else if (value instanceof String text && isUnicode(text)) {
            tag(Tag.STRING).text(text);
        } else if (value instanceof Boolean truth) {
            tag(truth ? Tag.TRUE : Tag.FALSE);
        } else if (depth == MAX_DEPTH) {
            opaque(value);
        } else if (value instanceof List || value instanceof Sequential) {
            items(Tag.VECTOR, RT.iter(value), depth + 1);
        } else if (value instanceof Set<?> set) {
            items(Tag.SET, set.iterator(), depth + 1);
        } else if (value instanceof Map<?, ?> map && !(value instanceof IRecord)) {
            entries(map.size(), map.entrySet(), depth + 1);
        } else {
            opaque(value);
        }
    }

    private void number(Number number) {
        if (number instanceof Integer || number instanceof Short || number instanceof Byte) {
            integer(number.longValue());
        } else if (number instanceof Double || number instanceof Float) {
            room(1 + Double.BYTES).put(Tag.FLOAT).putDouble(number.doubleValue());
        } else if (number instanceof BigInt || number instanceof BigInteger) {
            tag(Tag.LITERAL).text(number.toString());
        } else {
            opaque(number);
        }
    }

    private void integer(long integer) {
        room(1 + Long.BYTES).put(Tag.INTEGER).putLong(integer);
    }

    private void keyword(Keyword keyword) {
        if (repeat(keyword)) {
            return;
        }
        String name = keyword.sym.toString();
        // (keyword nil "a/b") has the text of :a/b, and is not equal to it.
        boolean readsBack = name.indexOf('/') < 0 || Keyword.intern(name) == keyword;
        if (readsBack && isUnicode(name)) {
            written.put(keyword, written.size());
            tag(Tag.KEYWORD).text(name);
        } else {
            opaque(keyword);
        }
    }

    /** Writes a value that the native side only compares, prints and hands back. */
    private void opaque(Object value) {
        int number = foreign.number(value);
        Object canonical = foreign.object(number);
        if (!repeat(canonical)) {
            written.put(canonical, written.size());
            tag(Tag.FOREIGN).count(number).text(RT.printString(canonical));
        }
    }

    /** Refers to an earlier copy in this message, if there is one. */
    private boolean repeat(Object value) {
        Integer place = written.get(value);
        if (place != null) {
            tag(Tag.REPEAT).count(place);
        }
        return place != null;
    }

    private void items(byte tag, Iterator<?> items, int depth) {
        int countAt = tag(tag).size();
        count(0);
        int count = 0;
        for (; items.hasNext(); count++) {
            write(items.next(), depth);
        }
        out.putInt(countAt, count);
    }

    private void entries(int count, Iterable<?> entries, int depth) {
        tag(Tag.MAP).count(count);
        for (Object entry : entries) {
            write(((Map.Entry<?, ?>) entry).getKey(), depth);
            write(((Map.Entry<?, ?>) entry).getValue(), depth);
        }
    }

    private Encoder tag(byte tag) {
        room(1).put(tag);
        return this;
    }

    private void text(String text) {
        byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
        room(Integer.BYTES + bytes.length).putInt(bytes.length).put(bytes);
    }

    private ByteBuffer room(int bytes) {
        if (out.remaining() < bytes) {
            int capacity = Math.max(2 * out.capacity(), Math.addExact(out.position(), bytes));
            out = ByteBuffer.allocate(capacity).order(ByteOrder.LITTLE_ENDIAN).put(out.flip());
        }
        return out;
    }

    /** UTF-8 has no lone surrogates, so it would make different strings equal. */
    private static boolean isUnicode(String text) {
        for (int at = 0; at < text.length(); at++) {
            if (Character.isSurrogate(text.charAt(at))) {
                return StandardCharsets.UTF_8.newEncoder().canEncode(text);
            }
        }
        return true;
    }
}
