(ns pine.learning-test
  "What Pine learns of a user's model, what a user declares of it, and steps with several outcomes."
  (:require [clojure.test :refer [are deftest is]]
            [knossos.model :as model]
            [pine.checker :as pine]
            [pine.histories :refer [invoke keyed ok serial stored verdict]])
  (:import (knossos.model Model)))

(defrecord Cell [value]
  Model
  (step [this {f :f, v :value}]
    (case f
      :write        (Cell. v)
      :add          (Cell. (+ value v))
      (:read :peek) (if (contains? (hash-set nil value) v) this (model/inconsistent (str "it holds " value)))
      :maybe-write  [this (Cell. v)]
      :one-of       (for [option v] (Cell. option)))))

(defn- crowded
  "Rounds of forty operations that all overlap, whose reads see each of the round's writes."
  [values]
  (for [round (range 10)
        event [invoke ok]
        :let  [value #(inc (mod (+ (* 20 round) (quot % 2)) values))]
        process (range 40)]
    (if (even? process)
      (event process :write (value process))
      (event process :read (when (= event ok) (value process))))))

(deftest a-record-that-is-a-register-gets-the-registers-techniques
  (are [values technique] (let [result (pine/check {:model (->Cell 0)} (concat (crowded values) (serial [:read 0])))]
                            (= [false 801 technique]
                               [(:valid? result) (:index (:op result)) (:decided-by (:stats result))]))
    5    :short-register
    1000 :learned-register))

(deftest an-exception-in-a-state-that-the-history-never-reaches-costs-nothing
  (is (true? (verdict {:model (->Cell nil)} (serial [:write 1] [:add 2] [:read 3]))))
  (is (false? (verdict {:model (->Cell nil)} (serial [:write 1] [:add 2] [:read 1])))))

(deftest a-step-may-have-several-outcomes
  (are [expected ops] (= expected (verdict {:model (->Cell 0)} (apply serial ops)))
    true  [[:maybe-write 1] [:read 0]]
    true  [[:maybe-write 1] [:read 1]]
    false [[:maybe-write 1] [:read 0] [:read 1]]
    true  [[:one-of [1 2]] [:add 10] [:read 12]]
    false [[:one-of [1 2]] [:add 10] [:read 10]]
    false [[:one-of []]])
  (let [result (pine/check {:model (->Cell 0)} (serial [:maybe-write 1] [:read 2]))]
    (is (= #{(->Cell 0) (->Cell 1)} (:model (ffirst (:final-paths result)))))
    (is (= result (stored result)))))

(deftest a-read-that-rules-out-an-outcome-is-not-placed-too-soon
  (is (true? (verdict {:model (->Cell 0)}
                      (concat (serial [:one-of [0 1]])
                              [(invoke 1 :read nil) (invoke 2 :read nil) (ok 2 :read 0)]
                              (serial [:add 1])
                              [(ok 1 :read 1)]
                              (serial [:read 1]))))))

(deftest several-outcomes-have-no-verdict-under-bounded-staleness
  (let [history (serial [:maybe-write 1] [:read 0] [:read 1] [:read 0])]
    (is (re-find #"several outcomes"
                 (:cause (verdict {:model (->Cell 0), :consistency :bounded-staleness, :staleness 2} history))))
    (is (= :unknown (-> (pine/check {:model (->Cell 0), :strongest true} history) :levels :bounded-staleness)))))

(deftest declared-reads-are-reads-to-the-levels
  (let [stale (concat (serial [:write 1]) [(invoke 1 :peek nil) (ok 1 :peek 0)])
        opts  {:model (->Cell 0), :consistency :ordered-sequential}]
    (is (false? (verdict opts stale)))
    (is (true? (verdict (assoc opts :reads #{:peek}) stale)))))

(deftest a-false-declaration-of-a-read-costs-no-verdict
  (is (true? (verdict {:model (->Cell 0), :reads [:add :read]}
                      (concat [(invoke 1 :add 1)] (serial [:write 5]) [(ok 1 :add 1)] (serial [:read 6]))))))

(deftest declared-keys-are-checked-apart
  (let [on      (fn [row history] (map #(assoc % :row row) history))
        opts    {:model (->Cell 0), :key-fn :row}
        history (fn [seen] (concat (on "a" (serial [:write 1])) (on "b" (serial [:read seen]))))]
    (is (true? (verdict opts (history 0))))
    (is (= ["b"] (:failures (pine/check opts (history 1)))))
    (is (= [[:k "b"]] (:failures (pine/check opts (keyed :k (history 1))))))
    (is (re-find #"no key" (:cause (verdict opts (concat (history 0) (serial [:read 0]))))))))

(deftest declarations-are-checked-at-once
  (are [opts message] (thrown-with-msg? IllegalArgumentException message (pine/check opts []))
    {:model :register, :reads #{:peek}}          #":reads is for a :model of your own"
    {:model (model/register), :key-fn :row}      #":key-fn is for a :model of your own"
    {:model (->Cell 0), :reads (constantly true)} #":reads must be"
    {:model (->Cell 0), :key-fn 3}               #":key-fn must be"))
