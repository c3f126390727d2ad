(ns jepsen.store
  (:require [clojure.data.fressian :as fressian]
            [clojure.java.io :as io]))

(def base-dir "store")

(defn path
  [{:keys [name start-time]} & parts]
  {:pre [name start-time]}
  (apply io/file base-dir name start-time (map str (remove nil? (flatten parts)))))

(defn save!
  "Throws, as Jepsen does, if the results hold anything that Fressian cannot write."
  [run]
  (let [file (doto (path run "results.fressian") io/make-parents)]
    (with-open [out (io/output-stream file)]
      (fressian/write-object (fressian/create-writer out) (:results run)))
    run))
