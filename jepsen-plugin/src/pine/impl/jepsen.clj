(ns ^:no-doc pine.impl.jepsen
  "The only namespace that needs Jepsen."
  (:require [clojure.string :as str]
            [jepsen.checker :as checker]
            [jepsen.store :as store]
            [pine.impl.run :as run]))

(set! *warn-on-reflection* true)

(defn- report-folder
  "Where the report belongs, or nil if there is to be none. Each key has a folder of its own."
  [{:keys [report]} test subdirectory]
  (cond (string? report)
        (str/join "/" (cons report (remove nil? (flatten [subdirectory]))))

        (and (not (false? report)) (:name test) (:start-time test))
        (str (store/path test subdirectory "pine"))))

(defn- spans-keys?
  "Whether the check that gave this result would compare operations of different keys."
  [{:keys [hint-scope]} {:keys [consistency system]}]
  (or (not (re-find #"^(linearizable|bounded-staleness)" (name consistency)))
      (= "global" (name (or hint-scope (if (= :zookeeper system) :global :key))))))

(defn checker
  [plan]
  (reify checker/Checker
    (check [_ test history opts]
      (let [[folder fault] (try [(report-folder plan test (:subdirectory opts))]
                                (catch Exception e [nil e]))
            result         (run/check plan history folder)]
        (cond-> result
          fault
          (run/warn (str "No report was written: " fault))

          (and (contains? opts :history-key) (true? (:valid? result)) (spans-keys? plan result))
          (run/warn (str "This check orders operations across keys, so each key passing alone proves nothing."
                         " Remove independent/checker: Pine splits the keys itself.")))))))
