(ns ^:no-doc pine.impl.jepsen
  "Pine as a jepsen.checker/Checker."
  (:require [clojure.string :as str]
            [clojure.tools.logging :as log]
            [jepsen.checker :as checker]
            [pine.impl.options :as options]
            [pine.impl.reports :as reports]
            [pine.impl.run :as run]))

(set! *warn-on-reflection* true)

(def ^:dynamic *progress-seconds*
  "How often a long check logs where it stands. Knossos does so as often."
  5)

(defn- progress-logger
  [opts]
  (let [interval (* *progress-seconds* 1e9)
        start    (System/nanoTime)
        logged   (volatile! start)
        subject  (if (contains? opts :history-key) (str "key " (pr-str (:history-key opts))) "the history")]
    (fn [steps placed total]
      (let [now (System/nanoTime)]
        (when (<= interval (- now @logged))
          (vreset! logged now)
          (log/info (str "Pine has been checking " subject " for " (Math/round (/ (double (- now start)) 1e9)) " s"
                         (when (pos? total)
                           (str ": " placed " of " total " operations placed, " steps " steps")))))))))

(defn- report-folder
  "A function that gives the folder for the report, or nil if there is to be none. Each key has its own."
  [id {:keys [report]} test subdirectory]
  (let [in-the-store (when (and (:name test) (:start-time test))
                       (reports/begin! id test subdirectory))]
    (cond (string? report)      (constantly (str/join "/" (cons report (remove nil? (flatten [subdirectory])))))
          (not (false? report)) in-the-store)))

(defn- spans-keys?
  "Whether the check that gave this result would compare operations of different keys."
  [{:keys [hint-scope]} {:keys [consistency system]}]
  (or (not (re-find #"^(linearizable|bounded-staleness)" (name consistency)))
      (= "global" (name (or hint-scope (if (= :zookeeper system) :global :key))))))

(defn- check
  [id plan test history opts]
  (let [[folder fault] (try [(report-folder id plan test (:subdirectory opts))]
                            (catch Exception e [nil e]))
        result         (run/check plan history {:report-folder folder, :progress (progress-logger opts)})]
    (cond-> result
      (and fault (not (false? (:report plan))))
      (run/warn (str "No report was written: " fault))

      (and (contains? opts :history-key) (true? (:valid? result)) (spans-keys? plan result))
      (run/warn (str "This check orders operations across keys, so each key passing alone proves nothing."
                     " Remove independent/checker: Pine splits the keys itself.")))))

(defn- with-test-model
  "The plan, with the test's model unless the options have one. NoOp is only the default of a test map."
  [plan model]
  (if (or (nil? model) (:model (:given plan)) (= "knossos.model.NoOp" (.getName (class model))))
    plan
    (options/plan (assoc (:given plan) :model model))))

(defmacro ^:private reify-checker
  "A Checker that calls (f test model history opts). Up to Jepsen 0.1.11, `check` is given the test's model."
  [f]
  (if (= 5 (count (first (get-in checker/Checker [:sigs :check :arglists]))))
    `(reify checker/Checker
       (~'check [_# test# model# history# opts#] (~f test# model# history# opts#)))
    `(reify checker/Checker
       (~'check [_# test# history# opts#] (~f test# nil history# opts#)))))

(defn checker
  [plan]
  (let [id (Object.)]
    (reify-checker (fn [test model history opts] (check id (with-test-model plan model) test history opts)))))
