(ns jepsen.cli
  (:refer-clojure :exclude [run!])
  (:require [clojure.tools.cli :as cli]
            [jepsen.core :as jepsen]))

(defn single-test-cmd
  [{:keys [test-fn opt-spec]}]
  {"test" #(jepsen/run! (test-fn (:options (cli/parse-opts % opt-spec))))})

(defn run!
  [commands [command & args]]
  (System/exit ({true 0, false 1, :unknown 2} (:valid? (:results ((commands command) args))))))
