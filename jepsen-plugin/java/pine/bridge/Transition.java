package pine.bridge;

import clojure.lang.APersistentMap;
import clojure.lang.IMapEntry;
import clojure.lang.IPersistentCollection;
import clojure.lang.IPersistentMap;
import clojure.lang.ISeq;
import clojure.lang.RT;
import java.util.Iterator;

/**
 * An op's :f and :value, which are all that a Knossos model may depend on, and all that steps are cached by. It notices
 * a model that looks for more, for which that cache would be wrong.
 */
@SuppressWarnings({"serial", "unchecked"}) // Clojure's maps are Serializable, and implement raw types.
final class Transition extends APersistentMap {
    private final IPersistentMap op;
    private boolean overread;

    Transition(Object f, Object value) {
        op = RT.mapUniqueKeys(Events.F, f, Events.VALUE, value);
    }

    void requireEnough() {
        if (overread) {
            throw new States.NeedsWholeOps();
        }
    }

    private IPersistentMap askedFor(Object key) {
        overread |= key != Events.F && key != Events.VALUE;
        return op;
    }

    @Override
    public Object valAt(Object key) {
        return askedFor(key).valAt(key);
    }

    @Override
    public Object valAt(Object key, Object notFound) {
        return askedFor(key).valAt(key, notFound);
    }

    @Override
    public boolean containsKey(Object key) {
        return askedFor(key).containsKey(key);
    }

    @Override
    public IMapEntry entryAt(Object key) {
        return askedFor(key).entryAt(key);
    }

    @Override
    public IPersistentMap assoc(Object key, Object value) {
        return op.assoc(key, value);
    }

    @Override
    public IPersistentMap assocEx(Object key, Object value) {
        return op.assocEx(key, value);
    }

    @Override
    public IPersistentMap without(Object key) {
        return op.without(key);
    }

    @Override
    public IPersistentCollection empty() {
        return op.empty();
    }

    @Override
    public int count() {
        return op.count();
    }

    @Override
    public ISeq seq() {
        return op.seq();
    }

    @Override
    public Iterator<?> iterator() {
        return op.iterator();
    }
}
