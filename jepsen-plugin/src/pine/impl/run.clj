(ns ^:no-doc pine.impl.run
  "Carries out a plan on one history."
  (:require [pine.impl.fields :as fields]
            [pine.impl.parts :as parts])
  (:import (clojure.lang MapEntry)
           (pine.bridge Host Host$Caller)))

(set! *warn-on-reflection* true)

(defn warn
  "Adds a warning, which under :deny-warnings makes a valid result unknown, as the native side's do."
  [result warning]
  (cond-> (update result :warnings (fnil conj []) warning)
    (and (true? (:valid? result)) (get-in result [:options :deny-warnings]))
    (assoc :valid? :unknown, :cause :warnings)))

(defn- invocations
  [history]
  (eduction (filter #(and (= :invoke (:type %)) (not= :nemesis (:process %)))) history))

(defn- tuples?
  "Whether the history starts with a jepsen.independent tuple. The walk refuses a mixture."
  [history]
  (reduce (fn [_ op] (reduced (instance? MapEntry (:value op)))) false (invocations history)))

(defn- key-fields?
  "Whether every invocation has a :key."
  [history]
  (reduce (fn [_ op] (if (some? (:key op)) true (reduced false))) false (invocations history)))

(defn- looks-keyed?
  "Whether the first values look like tuples that were printed and read back, and so became vectors."
  [history]
  (reduce (fn [keyed-read? {:keys [f value]}]
            (if (and (vector? value) (= 2 (count value)))
              (or keyed-read? (and (#{:read :get} f) (some? (first value)) (nil? (peek value))))
              (reduced false)))
          false
          (eduction (take 1000) (invocations history))))

(defn- call-native
  [{:keys [callbacks recorded]} request history {:keys [report-folder progress]}]
  (try
    ; Values that the native side cannot print cross with their text, which must be whole.
    (binding [*print-length* nil
              *print-level*  nil
              *print-meta*   false]
      (Host/check request callbacks history (Host$Caller. report-folder progress)))
    ; What filled the heap belonged to the check, and is garbage by now.
    (catch OutOfMemoryError _
      {:valid?      :unknown
       :cause       :out-of-memory
       :explanation "The JVM ran out of heap. Give it more with -Xmx."
       :options     recorded
       :warnings    []})))

(defn check
  "Returns the result. The `caller` may have two functions: :report-folder, which is asked only if the
  plan calls for a report, and :progress, which is told the steps, the operations placed and their total."
  [{:keys [given request independent report parts] :as plan} history caller]
  (when-not (or (nil? history) (and (seqable? history) (not (map? history)) (not (string? history))))
    (throw (IllegalArgumentException. (str "A history must be a sequence of ops, not a " (.getName (class history))))))
  (let [{:keys [paths functions]} (fields/recorded (:fields given) history)
        doubts    (parts/warnings parts history)
        history   (parts/restate parts history)
        by-field? (or (contains? parts :key)
                      (and (nil? independent) (not (:user-model request)) (key-fields? history)))
        paths     (cond->> paths (and by-field? (not (contains? parts :key))) (merge {:key "key"}))
        by-tuples (when (contains? #{nil :auto} independent) (tuples? history))
        splitting (cond by-tuples          "yes"
                        (nil? independent) "no")
        request   (cond-> (assoc request
                                 :uniform-tuples (nil? independent)
                                 :always-report  (some? report)
                                 :field-paths    (or paths {}))
                    splitting (update :settings conj ["independent" splitting])
                    by-field? (update :settings conj ["fields" "key=key"])
                    functions (assoc-in [:unstored :fields] functions))
        result    (reduce warn (call-native plan request history caller) doubts)]
    (cond-> result
      (and (= "no" splitting) (not (true? (:valid? result))) (looks-keyed? history))
      (warn "The values look like [key value] but are not tuples. If they are keyed, pass :independent true."))))
