(ns pine.tests.linearizable-register
  "jepsen.tests.linearizable-register, with Pine in the place of Knossos. Require this one instead."
  (:refer-clojure :exclude [test])
  (:require [jepsen.checker :as checker]
            [jepsen.checker.timeline :as timeline]
            [jepsen.independent :as independent]
            [jepsen.tests.linearizable-register :as register]
            [pine.checker :as pine]))

(set! *warn-on-reflection* true)

(def w "Jepsen's generator of writes." register/w)
(def r "Jepsen's generator of reads." register/r)
(def cas "Jepsen's generator of compare-and-sets." register/cas)

(defn test
  "Jepsen's partial test, from the same options, and with results of the same shape. One more option,
  :pine, is a map of further options for pine.checker/checker."
  [opts]
  (let [pine (pine/checker (merge {:model (or (:model opts) :cas-register)} (:pine opts)))]
    (assoc (register/test opts)
           :checker (independent/checker (checker/compose {:linearizable pine, :timeline (timeline/html)})))))
