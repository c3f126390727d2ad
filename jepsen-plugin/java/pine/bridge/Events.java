package pine.bridge;

import clojure.lang.Counted;
import clojure.lang.IFn;
import clojure.lang.ILookup;
import clojure.lang.IPersistentMap;
import clojure.lang.Keyword;
import clojure.lang.MapEntry;
import clojure.lang.PersistentHashMap;
import clojure.lang.RT;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/** Walks a history once, encoding in batches only what a check needs, and keeps its ops to quote. */
final class Events {
    static final Keyword F = Keyword.intern("f");
    static final Keyword VALUE = Keyword.intern("value");
    private static final Keyword TYPE = Keyword.intern("type");
    private static final Keyword PROCESS = Keyword.intern("process");
    private static final Keyword INDEX = Keyword.intern("index");
    private static final Keyword TIME = Keyword.intern("time");
    private static final Keyword INVOKE = Keyword.intern("invoke");
    private static final Keyword OK = Keyword.intern("ok");
    private static final Keyword FAIL = Keyword.intern("fail");
    private static final Keyword INFO = Keyword.intern("info");
    private static final Keyword NEMESIS = Keyword.intern("nemesis");

    /** Small enough to stay in the processor's cache, and for limits to be noticed between batches. */
    private static final int BATCH_BYTES = 1 << 15;
    /** A batch also ends after this long, since a field's function or a lazy history may be slow. */
    private static final long BATCH_NANOSECONDS = 10_000_000;
    /** Where no function of the user's is called, the clock is read once for this many ops. */
    private static final int OPS_BETWEEN_CLOCK_READINGS = 32;
    private static final int END_OF_FIELDS = -1;

    final Fields fields = new Fields();

    private final Iterator<?> unread;
    private final List<Object> ops;
    private final Map<Keyword, IFn> computed;
    private int firstTuple = -1;
    private int firstPlain = -1;

    /** {@code computed} has the hint fields that a function of the op supplies. */
    Events(Object history, Map<Keyword, IFn> computed) {
        this.unread = RT.iter(history);
        this.ops = new ArrayList<>(history instanceof Counted counted ? counted.count() : 0);
        this.computed = computed;
    }

    /** Whether this is one of the keys that every op of Jepsen's has. */
    static boolean isStandard(Object key) {
        return key == INDEX || key == TIME || key == TYPE || key == PROCESS || key == F || key == VALUE;
    }

    /** Writes nothing at the end of the history. */
    Encoder nextBatch(Encoder out) {
        long start = System.nanoTime();
        while (out.size() < BATCH_BYTES && unread.hasNext()) {
            Object op = unread.next();
            write(op, out);
            ops.add(op);
            boolean isTimed = !computed.isEmpty() || ops.size() % OPS_BETWEEN_CLOCK_READINGS == 0;
            if (isTimed && System.nanoTime() - start > BATCH_NANOSECONDS) {
                break;
            }
        }
        return out;
    }

    private void write(Object op, Encoder out) {
        ILookup parts = op instanceof ILookup lookup ? lookup : lookupOf(op);
        Object type = parts.valAt(TYPE);
        Object process = parts.valAt(PROCESS);
        out.count(typeNumber(type)).value(process).value(parts.valAt(F));
        if (process == NEMESIS) {
            out.value(null);
        } else {
            Object value = parts.valAt(VALUE);
            if (type == INVOKE) {
                noteShape(value);
            }
            fields.write(op, out.value(value));
        }
        out.count(END_OF_FIELDS);
    }

    /** What is not a map has no :type, for which the native side refuses it. */
    private static ILookup lookupOf(Object op) {
        return PersistentHashMap.create(op instanceof Map<?, ?> map ? map : Map.of());
    }

    /** As src/jni/events.rs numbers the types. */
    private static int typeNumber(Object type) {
        return type == INVOKE ? 0 : type == OK ? 1 : type == FAIL ? 2 : type == INFO ? 3 : -1;
    }

    private void noteShape(Object value) {
        if (value instanceof MapEntry) {
            firstTuple = firstTuple < 0 ? ops.size() : firstTuple;
        } else {
            firstPlain = firstPlain < 0 ? ops.size() : firstPlain;
        }
    }

    /** The first invocation that disagrees with the earlier ones on being a tuple, or -1. */
    int firstStray() {
        return Math.min(firstTuple, firstPlain) < 0 ? -1 : Math.max(firstTuple, firstPlain);
    }

    Object op(int at) {
        return ops.get(at);
    }

    long index(int at) {
        return INDEX.invoke(op(at)) instanceof Number index ? index.longValue() : at;
    }

    /** The op as results quote it: with its position as its :index, if it has none. */
    Object indexed(int at) {
        Object op = op(at);
        return op instanceof IPersistentMap map && map.valAt(INDEX) == null ? map.assoc(INDEX, (long) at) : op;
    }

    /** Writes the op as reports show it: a plain map with its computed hints, so that a saved excerpt has them too. */
    Encoder quote(int at, Encoder out) {
        if (!(op(at) instanceof IPersistentMap op)) {
            return out.value(op(at));
        }
        IPersistentMap hinted = op;
        if (op.valAt(PROCESS) != NEMESIS) {
            for (Map.Entry<Keyword, IFn> field : computed.entrySet()) {
                Object hint = field.getValue().invoke(op);
                hinted = hint == null ? hinted : hinted.assoc(field.getKey(), hint);
            }
        }
        return out.plainMap(hinted);
    }
}
