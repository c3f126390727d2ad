package pine.bridge;

import clojure.java.api.Clojure;
import clojure.lang.Keyword;
import clojure.lang.LazilyPersistentVector;
import clojure.lang.PersistentArrayMap;
import clojure.lang.PersistentHashMap;
import clojure.lang.PersistentHashSet;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;

/** Reads one value that src/jni/wire.rs wrote, putting the user's own objects and ops back in. */
final class Decoder {
    /** Maps up to this size keep their order, so that a result prints with :valid? first. */
    private static final int ORDERED_ENTRIES = 24;

    private final ByteBuffer in;
    private final Host host;

    Decoder(byte[] message, Host host) {
        this.in = ByteBuffer.wrap(message).order(ByteOrder.LITTLE_ENDIAN);
        this.host = host;
    }

    Object value() {
        byte tag = in.get();
        return switch (tag) {
            case Tag.NIL -> null;
            case Tag.FALSE -> Boolean.FALSE;
            case Tag.TRUE -> Boolean.TRUE;
            case Tag.INTEGER -> Long.valueOf(in.getLong());
            case Tag.FLOAT -> Double.valueOf(in.getDouble());
            case Tag.STRING -> text();
            case Tag.KEYWORD -> Keyword.intern(text());
            case Tag.VECTOR -> LazilyPersistentVector.createOwning(values(in.getInt()));
            case Tag.SET -> PersistentHashSet.create(values(in.getInt()));
            case Tag.MAP -> map(in.getInt());
            case Tag.LITERAL -> Clojure.read(text());
            case Tag.FOREIGN -> host.foreign.object(in.getInt());
            case Tag.EVENT -> host.events.indexed(in.getInt());
            case Tag.STATE -> host.model.storable(in.getInt());
            default -> throw new IllegalStateException("Pine's native library sent the unknown tag " + tag);
        };
    }

    private Object map(int entries) {
        Object[] parts = values(2 * entries);
        return entries <= ORDERED_ENTRIES ? new PersistentArrayMap(parts) : PersistentHashMap.create(parts);
    }

    private Object[] values(int count) {
        Object[] values = new Object[count];
        for (int at = 0; at < count; at++) {
            values[at] = value();
        }
        return values;
    }

    private String text() {
        byte[] bytes = new byte[in.getInt()];
        in.get(bytes);
        return new String(bytes, StandardCharsets.UTF_8);
    }
}
