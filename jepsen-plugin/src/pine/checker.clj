(ns pine.checker
  "Checks Jepsen histories for linearizability and weaker consistency levels.

      (pine/checker {:model (model/cas-register)})
      (pine/checker {:consistency :linearizable-hints})

  Both functions take these options:

      :model         a keyword or a knossos.model.Model; inferred if absent
      :reads         for a model of your own, the :fs that never change its state
      :key-fn        for a model of your own, a function that gives each op's key
      :initial       the state in which a built-in model starts
      :any-initial   true if the start is unknown: valid if some start of each key makes it so
      :consistency   a level, such as :linearizable or :sequential-hints
      :staleness     K, for :bounded-staleness
      :order         ordering rules to add to the level's
      :system        whose hints the ops carry, such as :etcd
      :fields        a map from hint names, or parts such as :value, :key and :result, to keys,
                     paths or functions of an op
      :hint-scope    :key or :global
      :hints-on      :all, or :writes where a read's hint is only a bound
      :oracles       functions of two :ok ops, each giving :before, :after,
                     :soft-before, :soft-after or nil; or {:order f, :monotone true}
      :independent   whether values are [key value]; by default, if they are tuples
      :nil-reads     :any or :strict
      :deny-warnings true to make a valid result with a warning :unknown
      :time-limit    seconds, or text such as \"5m\"
      :memory-limit  bytes, or text such as \"2G\"
      :jobs          how many threads to use
      :strongest     true to say also which other levels hold
      :show-order    true to list the order found for a valid history
      :report        true to write a report whatever the verdict, false never to,
                     or a folder for it; by default a test gets one when invalid
      :algorithm     ignored"
  (:require [pine.impl.optional :as optional]
            [pine.impl.options :as options]
            [pine.impl.run :as run]))

(defn checker
  "A jepsen.checker/Checker, to use in place of jepsen.checker/linearizable. Throws
  IllegalArgumentException at once if an option is wrong."
  ([]
   (checker {}))
  ([opts]
   (when-not (optional/available? "jepsen/checker")
     (throw (IllegalStateException. "pine/checker needs Jepsen on the class path; pine/check does not")))
   ((optional/function 'pine.impl.jepsen/checker) (options/plan opts))))

(defn check
  "Checks a history, which is any sequence of ops, with no test around it. Returns the result map,
  whose :valid? is true, false or :unknown."
  [opts history]
  (let [plan (options/plan opts)]
    (when (true? (:report plan))
      (throw (IllegalArgumentException. ":report: with no test to hold the report, name a folder for it")))
    (run/check plan history {:report-folder (when (:report plan) (constantly (:report plan)))})))
