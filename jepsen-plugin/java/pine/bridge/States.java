package pine.bridge;

import clojure.lang.RT;

/** Steps a user's model by number: the native search knows a state only as the order in which it was first reached. */
final class States {
    /** The model looked beyond :f and :value, so the check must start again with whole ops. */
    static final class NeedsWholeOps extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    private static final int REFUSED = -1;
    private static final int THREW = -2;

    private final UserModel model;
    private final boolean wholeOps;
    private final Interner states = new Interner();
    private volatile boolean hasSeveralOutcomes;

    States(UserModel model, boolean wholeOps) {
        this.model = model;
        this.wholeOps = wholeOps;
        states.number(model.initial());
    }

    int step(int state, Object op, boolean keyed) {
        Object next = next(state, op, keyed);
        if (model.isSeveral(next)) {
            hasSeveralOutcomes = true;
        }
        return model.objection(next) == null ? states.number(next) : REFUSED;
    }

    /** A step from a state that the history may never reach, which the model need not expect. */
    int probe(int state, Object op, boolean keyed) {
        try {
            return step(state, op, keyed);
        } catch (Exception | AssertionError | StackOverflowError thrown) {
            if (thrown instanceof NeedsWholeOps || thrown instanceof InterruptedException) {
                throw thrown;
            }
            return THREW;
        }
    }

    boolean hasSeveralOutcomes() {
        return hasSeveralOutcomes;
    }

    Object key(Object op, boolean keyed) {
        return model.key(RT.assoc(op, Events.VALUE, value(op, keyed)));
    }

    String objection(int state, Object op, boolean keyed) {
        return model.objection(next(state, op, keyed));
    }

    String show(int state) {
        return model.show(states.object(state));
    }

    Object storable(int state) {
        return model.storable(states.object(state));
    }

    private static Object value(Object op, boolean keyed) {
        return keyed ? RT.nth(Events.VALUE.invoke(op), 1) : Events.VALUE.invoke(op);
    }

    private Object next(int state, Object op, boolean keyed) {
        Object value = value(op, keyed);
        if (wholeOps) {
            return model.step(states.object(state), RT.assoc(op, Events.VALUE, value));
        }
        Transition transition = new Transition(Events.F.invoke(op), value);
        try {
            return model.step(states.object(state), transition);
        } finally {
            // This also replaces an exception, which the missing key may have caused.
            transition.requireEnough();
        }
    }
}
