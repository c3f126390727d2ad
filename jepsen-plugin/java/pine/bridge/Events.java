package pine.bridge;

import clojure.lang.IFn;
import clojure.lang.IPersistentMap;
import clojure.lang.Keyword;
import clojure.lang.MapEntry;
import clojure.lang.PersistentArrayMap;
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
    private static final Keyword INVOKE = Keyword.intern("invoke");
    private static final Keyword NEMESIS = Keyword.intern("nemesis");

    /** Small enough to stay in the processor's cache, and for limits to be noticed between batches. */
    private static final int BATCH_BYTES = 1 << 15;
    private static final int END_OF_FIELDS = -1;

    private final Iterator<?> unread;
    private final List<Object> ops = new ArrayList<>();
    private final Map<Keyword, IFn> computed;
    private IFn[] wanted = {};
    private int firstTuple = -1;
    private int firstPlain = -1;

    /** {@code computed} has the hint fields that a function of the op supplies. */
    Events(Object history, Map<Keyword, IFn> computed) {
        this.unread = RT.iter(history);
        this.computed = computed;
    }

    /** Names the fields to send, each a function of an op. A batch numbers them in this order. */
    void want(IFn[] fields) {
        wanted = fields;
    }

    /** Writes nothing at the end of the history. */
    Encoder nextBatch(Encoder out) {
        while (out.size() < BATCH_BYTES && unread.hasNext()) {
            Object op = unread.next();
            write(op, out);
            ops.add(op);
        }
        return out;
    }

    private void write(Object op, Encoder out) {
        Object type = TYPE.invoke(op);
        Object process = PROCESS.invoke(op);
        out.value(type).value(process).value(F.invoke(op));
        if (process == NEMESIS) {
            out.value(null).count(END_OF_FIELDS);
            return;
        }
        Object value = VALUE.invoke(op);
        out.value(value);
        if (type == INVOKE) {
            noteShape(value);
        }
        for (int slot = 0; slot < wanted.length; slot++) {
            Object field = wanted[slot].invoke(op);
            if (field != null) {
                out.count(slot).value(field);
            }
        }
        out.count(END_OF_FIELDS);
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

    /** The op as reports show it: a plain map, with its computed hints, so that a saved excerpt has them too. */
    Object plain(int at) {
        if (!(op(at) instanceof Map<?, ?> op)) {
            return op(at);
        }
        IPersistentMap plain = PersistentArrayMap.create(op);
        if (PROCESS.invoke(op) != NEMESIS) {
            for (Map.Entry<Keyword, IFn> field : computed.entrySet()) {
                Object hint = field.getValue().invoke(op);
                plain = hint == null ? plain : plain.assoc(field.getKey(), hint);
            }
        }
        return plain;
    }
}
