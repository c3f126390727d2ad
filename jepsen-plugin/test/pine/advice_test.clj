(ns pine.advice-test
  "Whose hints count, and warnings that are denied."
  (:require [clojure.test :refer [deftest is]]
            [pine.checker :as pine]
            [pine.histories :refer [fresh invoke ok serial]]
            [pine.impl.run :as run]))

(deftest hints-on-writes-is-named-as-clojure-spells-it
  (let [history [(invoke 0 :write 1) (assoc (ok 0 :write 1) :hint 1)
                 (invoke 1 :read nil) (assoc (ok 1 :read 1) :hint 9)
                 (invoke 0 :write 2) (assoc (ok 0 :write 2) :hint 2)]
        on-all    (pine/check {:system :generic} history)
        on-writes (pine/check {:system :generic, :hints-on :writes} history)]
    (is (false? (:valid? on-all)))
    (is (re-find #"passes with :hints-on :writes" (first (:warnings on-all))))
    (is (= [true [] :writes] [(:valid? on-writes) (:warnings on-writes) (:hints-on (:options on-writes))]))))

(deftest denied-warnings-make-a-valid-result-unknown
  (let [why   (juxt :valid? :cause)
        lost  (serial [:write 1] [:read nil])
        clean (pine/check {:deny-warnings true} fresh)]
    (is (= [true nil] (why (pine/check {} lost))))
    (is (= [:unknown :warnings] (why (pine/check {:deny-warnings true} lost))))
    (is (= [true nil] (why clean)))
    (is (= [:unknown :warnings] (why (run/warn clean "One that only the JVM knows of."))))))
