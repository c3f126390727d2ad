(ns ^:no-doc pine.impl.fields
  "Finds hints in ops.")

(set! *warn-on-reflection* true)

(defn getter
  "The function that finds in an op the field at a path of names. `computed` has the fields that a
  function supplies. Nested maps may spell a name as a string, as JSON responses do."
  [computed [outer & inner]]
  (reduce (fn [outer-getter text]
            (let [k (keyword text)]
              (fn [op]
                (let [m (outer-getter op)]
                  (get m k (get m text))))))
          (get computed (keyword outer) (keyword outer))
          inner))

(defn- part
  [op key-or-path]
  (if (sequential? key-or-path)
    (get-in op key-or-path)
    (get op key-or-path)))

(defn- from-keys
  "Keys name the parts of a vector, unless the first leads to a map. No hint is a map, so they are
  then a path into it."
  [ks]
  (fn [op]
    (when-some [head (part op (first ks))]
      (if (instance? java.util.Map head)
        (get-in head (rest ks))
        (let [parts (mapv #(part op %) ks)]
          (cond (some nil? parts) nil
                (next parts)      parts
                :else             head))))))

(defn computed
  "The function of an op that an entry of :fields stands for, or nil if the native side can find the
  field by its text."
  [field source]
  (cond (string? source)
        nil

        ; In text, dots and commas separate names.
        (keyword? source)
        (when (re-find #"[.,\s]" (str source))
          source)

        (and (sequential? source) (seq source))
        (from-keys source)

        ; A function that is written for results would trip over an invocation.
        (or (fn? source) (var? source))
        (fn [op]
          (when (identical? :ok (:type op))
            (source op)))

        :else
        (throw (IllegalArgumentException.
                (str ":fields: " field " must be a key, a vector of keys or a function of an op, not "
                     (pr-str source))))))
