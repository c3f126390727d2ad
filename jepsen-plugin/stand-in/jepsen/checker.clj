(ns jepsen.checker)

(defprotocol Checker
  (check [checker test history opts]))

(defn merge-valid
  [verdicts]
  {:pre [(every? #(contains? #{true false :unknown} %) verdicts)]}
  (first (concat (filter false? verdicts) (filter keyword? verdicts) [true])))

(defn check-safe
  [checker test history opts]
  (try (check checker test history opts)
       (catch Exception e
         {:valid? :unknown, :error (str e)})))

(defn compose
  [checkers]
  (reify Checker
    (check [_ test history opts]
      (let [results (zipmap (keys checkers) (pmap #(check-safe % test history opts) (vals checkers)))]
        (assoc results :valid? (merge-valid (map :valid? (vals results))))))))
