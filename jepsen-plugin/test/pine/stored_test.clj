(ns pine.stored-test
  "What a check leaves behind: its options, its reports and its log."
  (:require [clojure.java.io :as io]
            [clojure.test :refer [are deftest is testing]]
            [clojure.tools.logging.test :as log-test]
            [jepsen.checker :as checker]
            [jepsen.independent :as independent]
            [jepsen.store :as store]
            [knossos.model :as model]
            [pine.checker :as pine]
            [pine.example :as example]
            [pine.histories :refer [fresh keyed racing serial stale stored]]
            [pine.impl.jepsen :as impl]
            [pine.tests.linearizable-register :as register])
  (:import (java.io File)))

(def ^:private hinted
  (apply racing (for [n [1 2 2]] {:term 1, :n n, :header {:rev n}})))

(deftest the-options-of-a-result-repeat-its-check
  (doseq [[opts history] [[{} stale]
                          [{:model (model/register 5)} (serial [:read 5])]
                          [{:model (model/cas-register), :initial 0} (serial [:read 0])]
                          [{:any-initial true} (serial [:read 7])]
                          [{:consistency :bounded-staleness, :staleness 2, :time-limit 60} stale]
                          [{:consistency :sequential, :order [:into-writes]} (keyed 1 stale)]
                          [{:nil-reads :strict} (serial [:write 1] [:read nil])]
                          [{:system :etcd, :fields {:revision :n}} hinted]
                          [{:system :etcd, :fields {:revision [:header :rev]}} hinted]
                          [{:system :generic, :fields {:hint [:term [:header :rev]]}} hinted]]
          :let [result (pine/check opts history)
                again  (pine/check (:options result) history)]]
    (is (boolean? (:valid? (stored result))) (pr-str opts))
    (is (= (select-keys result [:valid? :op :options]) (select-keys again [:valid? :op :options])))))

(deftest fields-that-are-data-are-recorded-as-paths
  (are [path source] (= {:hint path}
                        (-> {:system :generic, :fields {:hint source}} (pine/check hinted) :options :fields))
    "n"          :n
    "term,n"     [:term :n]
    "header.rev" [:header :rev]))

(defn- by-n [a b] (when (< (:n a) (:n b)) :before))

(deftest code-is-named-and-not-stored
  (are [names opts history] (= names (:unstored (:options (stored (pine/check opts history)))))
    {:model "pine.example.VersionedRegister"}  {:model (example/->VersionedRegister 0 nil)} (serial [:write [1 1]])
    {:oracles ["pine.stored-test/by-n"]}       {:oracles [by-n]} hinted
    {:fields {:hint "clojure.core/count"}}     {:system :generic, :fields {:hint #'count}} hinted))

(deftest a-refusal-has-its-options
  (let [result (pine/check {:system :etcd} fresh)]
    (is (:error result))
    (is (= :etcd (:system (:options result))))))

(deftest advice-is-spelled-for-clojure-and-the-users-text-is-left-alone
  (let [result (pine/check {} (serial [:read (symbol "--model")]))]
    (is (= (symbol "--model") (:valid-from result)))
    (is (some #(re-find #"check with :initial --model; .* with :any-initial true" %) (:warnings result)))))

(defn- reports
  [test]
  (->> (file-seq (store/path test))
       (filter #(= "report.html" (.getName ^File %)))
       (map #(subs (.getParent ^File %) (inc (count (str (store/path test))))))
       sort))

(deftest each-checker-keeps-its-report-until-the-next-analysis
  (let [test    {:name "analyses", :start-time (str (random-uuid))}
        analyze (fn [c history] (checker/check c (assoc test :checker c) history {}))
        both    (checker/compose {:a (pine/checker), :b (pine/checker {:consistency :sequential})})
        results (analyze both stale)]
    (is (= ["pine" "pine-2"] (reports test)))
    (is (re-find #"not sequential" (slurp (io/file (:report (:b results))))))
    (is (re-find #"not linearizable" (slurp (io/file (:report (:a results))))))
    (testing "with the same checker"
      (analyze both stale)
      (is (= ["pine" "pine-2"] (reports test)))
      (analyze both fresh)
      (is (= [] (reports test))))
    (testing "with another"
      (analyze (independent/checker (pine/checker)) (keyed 1 stale))
      (is (= ["independent/1/pine"] (reports test)))
      (analyze (pine/checker) (keyed 1 stale))
      (is (= ["pine"] (reports test))))))

(deftest a-long-check-logs-its-progress
  (let [slow (fn [_ _] (Thread/sleep 100))]
    (log-test/with-log
      (checker/check (pine/checker) {} fresh {})
      (is (empty? (log-test/the-log)))
      (binding [impl/*progress-seconds* 0.03]
        (checker/check (pine/checker {:oracles [slow]}) {} fresh {:history-key 4}))
      (is (log-test/logged? 'pine.impl.jepsen :info #"checking key 4 for \d+ s")))))

(deftest the-register-workload-is-jepsens-with-pine-as-its-checker
  (let [check (fn [opts] (checker/check (:checker (register/test opts)) {} (keyed 1 (serial [:read 0])) {}))]
    (is (= [register/r register/r] (:generator (register/test {:per-key-limit 2}))))
    (is (= 0 (get-in (check {:time-limit 1e-9}) [:results 1 :linearizable :valid-from])))
    (is (true? (:valid? (check {:model (model/cas-register 0)}))))
    (is (true? (:valid? (check {:pine {:any-initial true}}))))))
