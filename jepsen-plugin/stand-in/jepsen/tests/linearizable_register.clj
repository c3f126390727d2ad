(ns jepsen.tests.linearizable-register
  (:refer-clojure :exclude [test]))

(defn w [_ _] {:f :write, :value 1})
(defn r [_ _] {:f :read})
(defn cas [_ _] {:f :cas, :value [1 2]})

(defn test
  [opts]
  {:checker ::knossos, :generator (repeat (:per-key-limit opts 0) r)})
