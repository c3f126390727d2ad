(ns pine.jepsen-test
  "pine/checker in a Jepsen test."
  (:require [clojure.java.io :as io]
            [clojure.test :refer [are deftest is testing]]
            [jepsen.checker :as checker]
            [jepsen.core :as jepsen]
            [jepsen.history :as h]
            [jepsen.independent :as independent]
            [jepsen.store :as store]
            [knossos.model :as model]
            [pine.checker :as pine]
            [pine.example :as example]
            [pine.histories :refer [fresh keyed stale]]))

(deftest wrong-options-fail-when-the-checker-is-made
  (are [pattern opts] (thrown-with-msg? IllegalArgumentException pattern (pine/checker opts))
    #"did you mean :consistency"       {:consistancy :sequential}
    #"did you mean :oracles"           {:oracle (fn [_ _])}
    #"did you mean :fields"            {:field {:hint :n}}
    #"^:consistency.*mean sequential"  {:consistency :sequental}
    #"^:model.*mean cas-register"      {:model :cas-regster}
    #"call that function"              {:model model/cas-register}
    #"must be a map"                   (model/cas-register)
    #"holds its own initial state"     {:model (model/cas-register 1), :initial 0}
    #":staleness"                      {:consistency :bounded-staleness}
    #":system"                         {:consistency :linearizable, :system :etcd}
    #"^:fields.*mean revision"         {:system :etcd, :fields {:revison :rev}}
    #"^:fields"                        {:fields {:hint 7}}
    #"^:fields"                        {:fields [:hint]}
    #"^:oracles"                       {:oracles [:before]}
    #"^:order"                         {:order [:real-time :soon]}
    #"^:time-limit"                    {:time-limit -1}
    #"^:report"                        {:report 7}))

(deftest takes-what-knossos-takes
  (let [c (pine/checker {:model (model/cas-register), :algorithm :linear, :time-limit nil})]
    (is (satisfies? checker/Checker c))
    (is (true? (:valid? (checker/check c {} (h/history fresh) {}))))
    (is (false? (:valid? (checker/check c nil (h/history stale) nil))))))

(deftest one-checker-serves-many-threads
  (let [c       (pine/checker)
        answers (mapv #(future (:valid? (checker/check c {} (if (even? %) fresh stale) {}))) (range 64))]
    (is (= (map even? (range 64)) (map deref answers)))))

(def ^:private two-keys (h/history (concat (keyed 1 fresh) (keyed 2 stale))))

(deftest reports-go-into-the-store
  (let [reports (fn [opts]
                  (let [test {:name "reports", :start-time (str (random-uuid))}]
                    (checker/check (independent/checker (pine/checker opts)) test two-keys {})
                    (filter #(.isFile (io/file (store/path test "independent" % "pine" "report.html"))) [1 2])))]
    (is (= [2] (reports {})))
    (is (= [1 2] (reports {:report true})))
    (is (= [] (reports {:report false})))))

(deftest a-level-that-spans-keys-warns-under-independent-checker
  (are [warned? opts] (= warned?
                         (->> (checker/check (pine/checker opts) {} fresh {:history-key 1})
                              :warnings
                              (some #(re-find #"across keys" %))
                              some?))
    true  {:consistency :sequential}
    false {:consistency :linearizable}))

(deftest the-example-passes-and-its-bug-is-found
  (doseq [keyed?     [false true]
          versioned? [false true]
          bug?       [false true]
          :let       [opts {:keyed keyed?, :versioned versioned?, :stale-reads bug?}]]
    (testing (pr-str opts)
      (let [{:keys [linear hinted]} (:results (jepsen/run! (example/example-test (assoc opts :concurrency 5))))]
        (is (= (not bug?) (:valid? linear) (:valid? hinted)))
        (is (= :etcd (:system hinted)))
        (when bug?
          (let [failure (if keyed? (get-in linear [:results (first (:failures linear))]) linear)]
            (is (= :ok (:type (:op failure))))
            (is (.isFile (io/file (:report failure))))))))))
