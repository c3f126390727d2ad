(ns ^:no-doc pine.impl.fields
  "Finds hints in ops."
  (:require [clojure.string :as str]))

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

(defn function-name
  [f]
  (if (var? f)
    (subs (str f) 2)
    (Compiler/demunge (.getName (class f)))))

(defn- path-text
  "A key or a path as the command line spells it, if it can."
  [key-or-path]
  (let [[outer :as path] (if (sequential? key-or-path) key-or-path [key-or-path])
        names            (map #(cond (keyword? %) (subs (str %) 1) (string? %) %) path)]
    (when (and (keyword? outer) (every? #(some->> % (re-matches #"[^.,=:\s]+")) names))
      (str/join "." names))))

(defn- source-text
  "The text of an entry of :fields, or nil if it has none. As in `from-keys`, the ops tell a path from a vector."
  [source history]
  (cond (string? source)     source
        (keyword? source)    (path-text source)
        (sequential? source) (let [head  (reduce #(some-> (part %2 (first source)) reduced) nil history)
                                   parts (map path-text source)]
                               (cond (instance? java.util.Map head) (path-text (flatten (seq source)))
                                     (every? some? parts)           (str/join "," parts)))))

(defn recorded
  "Splits :fields into the :paths that a result can store, and the names of the :functions that it cannot."
  [fields history]
  (reduce (fn [record [field source]]
            (if-let [text (source-text source history)]
              (assoc-in record [:paths field] text)
              (assoc-in record [:functions field]
                        (if (or (fn? source) (var? source)) (function-name source) (pr-str source)))))
          {}
          fields))
