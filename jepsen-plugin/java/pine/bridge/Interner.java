package pine.bridge;

import clojure.lang.Util;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Numbers objects from 0, giving one number to those that Clojure's = holds equal. */
final class Interner {
    private record Key(Object object, int hash) {
        @Override
        public boolean equals(Object other) {
            return other instanceof Key key && hash == key.hash && Util.equiv(object, key.object);
        }

        @Override
        public int hashCode() {
            return hash;
        }
    }

    private final Map<Key, Integer> numbers = new HashMap<>();
    private final List<Object> objects = new ArrayList<>();

    int number(Object object) {
        // Hashing a large state is the slow part, so it stays outside the lock.
        Key key = new Key(object, Util.hasheq(object));
        synchronized (this) {
            Integer known = numbers.putIfAbsent(key, objects.size());
            if (known != null) {
                return known;
            }
            objects.add(object);
            return objects.size() - 1;
        }
    }

    synchronized Object object(int number) {
        return objects.get(number);
    }
}
