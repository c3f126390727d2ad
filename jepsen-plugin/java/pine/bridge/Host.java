package pine.bridge;

import clojure.lang.IFn;
import clojure.lang.Keyword;
import clojure.lang.RT;
import clojure.lang.Var;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/**
 * The JVM's half of one check. The private methods are what src/jni/host.rs calls, from any thread. An exception that
 * one of them throws ends the check, and comes out of {@link #check}.
 */
public final class Host {
    /**
     * The user's code that a check calls.
     *
     * @param model null if the model is a native one
     * @param oracles each gives the number of an answer in src/jni/oracle.rs
     * @param computed the hint fields that a function of the op supplies
     * @param getter makes, from a path of names, the function that finds that field in an op
     */
    public record Callbacks(UserModel model, List<IFn> oracles, Map<Keyword, IFn> computed, IFn getter) {}

    /**
     * What the caller of one check supplies. Either may be null.
     *
     * @param reportFolder gives the folder for a report, once one is due
     * @param progress takes the steps so far, the operations placed and their total, many times a second
     */
    public record Caller(IFn reportFolder, IFn progress) {}

    final Interner foreign = new Interner();
    final Events events;
    final States model;

    private final Callbacks callbacks;
    private final Caller hooks;
    private final Encoder batches = new Encoder(foreign);
    private final Thread caller = Thread.currentThread();
    private final ClassLoader loader = caller.getContextClassLoader();
    private final Object bindings = Var.cloneThreadBindingFrame();

    private Host(Callbacks callbacks, Object history, Caller hooks, boolean wholeOps) {
        Native.load();
        this.hooks = hooks;
        this.callbacks = callbacks;
        this.events = new Events(history, callbacks.computed());
        this.model = callbacks.model() == null ? null : new States(callbacks.model(), wholeOps);
    }

    /** Returns the request's options as a result records them, or a string that says what is wrong with them. */
    public static Object validate(Object request, Callbacks callbacks) {
        Host host = new Host(callbacks, null, new Caller(null, null), false);
        return host.decode(Native.validate(host, host.encode(request)));
    }

    /** Returns the result map. */
    public static Object check(Object request, Callbacks callbacks, Object history, Caller hooks) {
        try {
            return check(request, callbacks, history, hooks, false);
        } catch (States.NeedsWholeOps retry) {
            return check(request, callbacks, history, hooks, true);
        }
    }

    private static Object check(Object request, Callbacks callbacks, Object history, Caller hooks, boolean wholeOps) {
        Host host = new Host(callbacks, history, hooks, wholeOps);
        return host.decode(Native.check(host, host.encode(RT.assoc(request, Keyword.intern("whole-ops"), wholeOps))));
    }

    private byte[] encode(Object value) {
        return new Encoder(foreign).value(value).take();
    }

    private Object decode(byte[] message) {
        return new Decoder(message, this).value();
    }

    private void want(byte[] paths) {
        int slot = 0;
        for (Object path : (List<?>) decode(paths)) {
            Keyword name = Keyword.intern((String) RT.first(path));
            Keyword key = callbacks.computed().containsKey(name) ? null : name;
            events.fields.want(slot++, key, (IFn) callbacks.getter().invoke(path));
        }
    }

    private byte[] nextBatch() {
        return events.nextBatch(batches).take();
    }

    private long firstStray() {
        return events.firstStray();
    }

    private long index(int at) {
        return events.index(at);
    }

    private byte[] event(int at) {
        return asCaller(() -> events.quote(at, new Encoder(foreign)).take());
    }

    private int step(int state, int at, boolean keyed) {
        return asCaller(() -> model.step(state, events.op(at), keyed));
    }

    private int probe(int state, int at, boolean keyed) {
        return asCaller(() -> model.probe(state, events.op(at), keyed));
    }

    private boolean hasSeveralOutcomes() {
        return model.hasSeveralOutcomes();
    }

    private byte[] key(int at, boolean keyed) {
        return asCaller(() -> encode(model.key(events.op(at), keyed)));
    }

    private byte[] objection(int state, int at, boolean keyed) {
        return asCaller(() -> encode(model.objection(state, events.op(at), keyed)));
    }

    private byte[] show(int state) {
        return asCaller(() -> encode(model.show(state)));
    }

    private int order(int oracle, int a, int b) {
        return asCaller(() -> RT.intCast(callbacks.oracles().get(oracle).invoke(events.op(a), events.op(b))));
    }

    private byte[] reportFolder() {
        return asCaller(() -> encode(hooks.reportFolder() == null ? null : hooks.reportFolder().invoke()));
    }

    private void progress(long steps, long placed, long total) {
        if (hooks.progress() != null) {
            asCaller(() -> hooks.progress().invoke(steps, placed, total));
        }
    }

    private boolean isInterrupted() {
        return caller.isInterrupted();
    }

    /** Runs user code as it would run on the caller's thread: with its dynamic bindings and its class loader. */
    private <T> T asCaller(Supplier<T> code) {
        Thread thread = Thread.currentThread();
        if (thread == caller) {
            return code.get();
        }
        Object ownBindings = Var.getThreadBindingFrame();
        ClassLoader ownLoader = thread.getContextClassLoader();
        Var.resetThreadBindingFrame(bindings);
        thread.setContextClassLoader(loader);
        try {
            return code.get();
        } finally {
            Var.resetThreadBindingFrame(ownBindings);
            thread.setContextClassLoader(ownLoader);
        }
    }
}
