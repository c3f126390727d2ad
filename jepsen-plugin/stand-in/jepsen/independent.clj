(ns jepsen.independent
  (:require [jepsen.checker :as checker])
  (:import (clojure.lang MapEntry)))

(defn tuple
  [k v]
  (MapEntry/create k v))

(defn- of-key
  [k history]
  (vec (for [{:keys [value] :as op} history
             :when (or (not (map-entry? value)) (= k (key value)))]
         (cond-> op (map-entry? value) (update :value val)))))

(defn checker
  [inner]
  (reify checker/Checker
    (check [_ test history opts]
      (let [ks        (->> history (map :value) (filter map-entry?) (map key) distinct sort)
            check-key (fn [k]
                        (checker/check-safe inner test (of-key k history)
                                            {:history-key  k
                                             :subdirectory (concat (:subdirectory opts) ["independent" k])}))
            results   (zipmap ks (pmap check-key ks))]
        {:valid?   (checker/merge-valid (map :valid? (vals results)))
         :results  results
         :failures (filterv #(false? (:valid? (results %))) ks)}))))
