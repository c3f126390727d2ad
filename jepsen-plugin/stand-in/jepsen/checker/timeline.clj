(ns jepsen.checker.timeline
  (:require [jepsen.checker :as checker]))

(defn html
  []
  (reify checker/Checker
    (check [_ _ _ _] {:valid? true})))
