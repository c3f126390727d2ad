package pine.bridge;

import clojure.lang.AFn;
import clojure.lang.IFn;
import clojure.lang.IKVReduce;
import clojure.lang.Keyword;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;

/**
 * Writes the hint fields of each op. To detect the system, a check asks for every system's fields, of which an op has
 * one or two. So this goes through the op's keys, and not through the fields.
 */
final class Fields {
    private record Wanted(int slot, IFn getter) {}

    private static final String JEPSEN_OP = "jepsen.history.Op";

    private final Map<Object, List<Wanted>> byKey = new IdentityHashMap<>();
    private final List<Wanted> computed = new ArrayList<>();
    private Class<?> lastClass;
    private Field extraKeys;
    private boolean wantsStandardKey;

    /** {@code key} is the op's key that the getter starts from, or null if it could look anywhere. */
    void want(int slot, Keyword key, IFn getter) {
        (key == null ? computed : byKey.computeIfAbsent(key, k -> new ArrayList<>(1))).add(new Wanted(slot, getter));
        wantsStandardKey |= Events.isStandard(key);
    }

    void write(Object op, Encoder out) {
        write(computed, op, out);
        if (byKey.isEmpty()) {
            return;
        }
        Object candidates = wantsStandardKey ? op : withoutStandardKeys(op);
        if (candidates instanceof IKVReduce map) {
            map.kvreduce(new AFn() {
                @Override
                public Object invoke(Object nothing, Object key, Object value) {
                    if (wantsStandardKey || !Events.isStandard(key)) {
                        write(byKey.getOrDefault(key, List.of()), op, out);
                    }
                    return null;
                }
            }, null);
        } else if (candidates != null) {
            byKey.values().forEach(fields -> write(fields, op, out));
        }
    }

    private static void write(List<Wanted> fields, Object op, Encoder out) {
        for (int at = 0; at < fields.size(); at++) {
            Object value = fields.get(at).getter().invoke(op);
            if (value != null) {
                out.count(fields.get(at).slot()).value(value);
            }
        }
    }

    /** For Jepsen's record, the map in which Clojure keeps a record's other keys, or null. Any other op is as it is. */
    private Object withoutStandardKeys(Object op) {
        try {
            if (op != null && op.getClass() != lastClass) {
                lastClass = op.getClass();
                extraKeys = lastClass.getName().equals(JEPSEN_OP) ? lastClass.getField("__extmap") : null;
            }
            return op == null || extraKeys == null ? op : extraKeys.get(op);
        } catch (ReflectiveOperationException cause) {
            throw new IllegalStateException(JEPSEN_OP + " is not a record", cause);
        }
    }
}
