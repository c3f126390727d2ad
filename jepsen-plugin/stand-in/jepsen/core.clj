(ns jepsen.core
  (:refer-clojure :exclude [run!])
  (:require [jepsen.checker :as checker]
            [jepsen.client :as client]
            [jepsen.history :as h]
            [jepsen.store :as store])
  (:import (java.util.concurrent ConcurrentLinkedQueue)))

(defn- record-history
  [{:keys [client generator nodes] :as test}]
  (let [waiting (ConcurrentLinkedQueue. ^java.util.Collection generator)
        events  (atom [])
        work    (fn [process node]
                  (let [connection (client/open! client test node)]
                    (doseq [op (take-while some? (repeatedly #(.poll waiting)))
                            :let [invocation (assoc op :type :invoke, :process process)]]
                      (swap! events conj invocation)
                      (swap! events conj (client/invoke! connection test invocation)))))]
    (doseq [worker (vec (map-indexed #(future (work %1 %2)) nodes))]
      @worker)
    (h/history @events)))

(defn run!
  [test]
  (let [test    (assoc test :start-time (str (random-uuid)))
        history (record-history test)]
    (store/save! (assoc test
                        :history history
                        :results (checker/check-safe (:checker test) test history {})))))
