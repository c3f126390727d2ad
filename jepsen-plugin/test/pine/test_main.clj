(ns pine.test-main
  (:require [clojure.test :as test]))

(defn -main
  "Runs the tests of the namespaces named. It returns on success, so that a JVM that cannot exit is noticed."
  [& names]
  (let [namespaces                 (doto (map symbol names) (->> (apply require)))
        {:keys [pass fail error]} (apply test/run-tests namespaces)]
    (println (str pass " passed, " (+ fail error) " failed"))
    (shutdown-agents)
    (when (or (zero? pass) (pos? (+ fail error)))
      (System/exit 1))))
