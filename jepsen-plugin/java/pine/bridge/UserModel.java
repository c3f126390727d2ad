package pine.bridge;

/** A model that runs on the JVM. pine.knossos adapts Knossos's interface to it. */
public interface UserModel {
    Object initial();

    /** The next state, or one that {@link #objection} objects to. */
    Object step(Object state, Object op);

    /** Whether this state stands for several, of which the object may be in any. */
    boolean isSeveral(Object state);

    /** Which of several independent objects the op is for, or null. */
    Object key(Object op);

    /** Why the step that gave this state is impossible, or null if it is possible. */
    String objection(Object state);

    /** The state in a few words, for sentences and pages. */
    String show(Object state);

    /** The state as a result holds it. */
    Object storable(Object state);
}
