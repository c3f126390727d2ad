(ns ^:no-doc pine.impl.run
  "Carries out a plan on one history."
  (:import (clojure.lang MapEntry)
           (pine.bridge Host)))

(set! *warn-on-reflection* true)

(defn warn
  [result warning]
  (update result :warnings (fnil conj []) warning))

(defn- invocations
  [history]
  (eduction (filter #(and (= :invoke (:type %)) (not= :nemesis (:process %)))) history))

(defn- tuples?
  "Whether the history starts with a jepsen.independent tuple. The walk refuses a mixture."
  [history]
  (reduce (fn [_ op] (reduced (instance? MapEntry (:value op)))) false (invocations history)))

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
  [request callbacks history]
  (try
    ; Values that the native side cannot print cross with their text, which must be whole.
    (binding [*print-length* nil
              *print-level*  nil
              *print-meta*   false]
      (Host/check request callbacks history))
    ; What filled the heap belonged to the check, and is garbage by now.
    (catch OutOfMemoryError _
      {:valid?      :unknown
       :cause       :out-of-memory
       :explanation "The JVM ran out of heap. Give it more with -Xmx."
       :warnings    []})))

(defn check
  "Returns the result. Writes a report into `folder`, if there is one and the plan calls for it."
  [{:keys [request callbacks independent report]} history folder]
  (when-not (or (nil? history) (and (seqable? history) (not (map? history)) (not (string? history))))
    (throw (IllegalArgumentException. (str "A history must be a sequence of ops, not a " (.getName (class history))))))
  (let [by-tuples (when (contains? #{nil :auto} independent) (tuples? history))
        splitting (cond by-tuples          "yes"
                        (nil? independent) "no")
        request   (cond-> (assoc request :uniform-tuples (nil? independent))
                    splitting (update :settings conj ["independent" splitting])
                    folder    (assoc :report-folder folder, :always-report (some? report)))
        result    (call-native request callbacks history)]
    (cond-> result
      (and (= "no" splitting) (not (true? (:valid? result))) (looks-keyed? history))
      (warn "The values look like [key value] but are not tuples. If they are keyed, pass :independent true."))))
