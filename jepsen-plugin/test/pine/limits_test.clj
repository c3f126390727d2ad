(ns pine.limits-test
  "Limits and interrupts end checks that would otherwise not end."
  (:require [clojure.test :refer [deftest is]]
            [knossos.model :as model]
            [pine.checker :as pine]
            [pine.histories :refer [fresh invoke keyed ok serial verdict]])
  (:import (knossos.model Model)))

(defrecord Trail [values on-step]
  Model
  (step [_ {:keys [f value]}]
    (on-step)
    (if (= :add f) (Trail. (conj values value) on-step) (model/inconsistent "never"))))

(def ^:private hard
  "Every order of the adds gives another state, and none allows the last op."
  (concat (map #(invoke % :add %) (range 30)) (map #(ok % :add %) (range 30)) (serial [:finish])))

(def ^:private endless (cycle fresh))

(def ^:private trail (->Trail [] (fn [])))

(def ^:private why (juxt :valid? :cause))

(deftest the-time-limit-covers-searching-and-reading
  (is (= [:unknown :timeout] (why (pine/check {:model trail, :time-limit 0.2} hard))))
  (is (= [:unknown :timeout] (why (pine/check {:time-limit (java.time.Duration/ofMillis 50)} endless)))))

(deftest the-time-limit-is-kept-between-slow-callbacks
  (let [history (apply serial (for [n (range 300)] [:add n]))
        ; Uninterrupted, each of these makes 300 calls or more, and 50 take two and a half seconds.
        calls   (fn [options]
                  (let [made   (atom 0)
                        result (pine/check (assoc (options #(do (swap! made inc) (Thread/sleep 50))) :time-limit 0.2)
                                           history)]
                    (conj (why result) (< @made 50))))]
    (doseq [options [(fn [slow] {:model (->Trail [] slow)})
                     (fn [slow] {:model trail, :key-fn (fn [_] (slow) 1)})
                     (fn [slow] {:model :set, :oracles [(fn [_ _] (slow) nil)]})
                     (fn [slow] {:model :set, :system :generic, :fields {:hint (fn [op] (slow) (:value op))}})]]
      (is (= [:unknown :timeout true] (calls options))))))

(deftest the-memory-limit-covers-searching-and-reading
  (is (= [:unknown :out-of-memory] (why (pine/check {:model trail, :memory-limit "8M"} hard))))
  (is (= [:unknown :out-of-memory] (why (pine/check {:memory-limit "4M"} endless)))))

(deftest a-full-heap-is-a-limit-too
  (let [greedy (->Trail [] #(long-array (dec Integer/MAX_VALUE)))]
    (is (= [:unknown :out-of-memory] (why (pine/check {:model greedy} hard))))))

(deftest finished-keys-keep-their-verdicts
  (let [history (concat (keyed :easy (serial [:add 1])) (keyed :hard hard))
        result  (pine/check {:model trail, :time-limit 1} history)]
    (is (= [:unknown [:hard] true] [(:valid? result) (:unknowns result) (get-in result [:results :easy :valid?])]))
    (is (not (re-find #"--" (:explanation result))))))

(deftest an-interrupt-stops-the-search-and-stays-set
  (doseq [history [hard (concat (keyed 1 hard) (keyed 2 hard))]]
    (let [searching (promise)
          outcome   (promise)
          opts      {:model (->Trail [] #(deliver searching true)), :time-limit 60}
          thread    (Thread. #(deliver outcome (conj (why (pine/check opts history)) (Thread/interrupted))))]
      (.start thread)
      (is (deref searching 60000 false))
      (.interrupt thread)
      (is (= [:unknown :interrupted true] (deref outcome 90000 nil)))))
  (is (true? (verdict {} fresh))))
