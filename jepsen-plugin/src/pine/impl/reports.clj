(ns ^:no-doc pine.impl.reports
  "Shares a run's folder among its Pine checkers. The first to write a report in a place gets pine/
  there, the next pine-2/, and so on. A new analysis begins by removing the reports of the last."
  (:require [clojure.java.io :as io]
            [jepsen.store :as store])
  (:import (java.io File)
           (java.nio.file Files)))

(set! *warn-on-reflection* true)

(def ^:private runs
  "From each run's folder to its :analysis, and the checkers that have reported in each of its :places."
  (atom {}))

(defn- remove-report!
  [^File folder]
  (doseq [^File file (.listFiles folder)
          :when (re-matches #"report\.html|counterexample\.\w+" (.getName file))]
    (.delete file))
  ; This fails if the user keeps something else there.
  (.delete folder))

(defn- report-folders
  [run]
  (let [folder? (fn [^File file] (and (.isDirectory file) (not (Files/isSymbolicLink (.toPath file)))))
        below   (fn [^File file] (filter folder? (.listFiles file)))]
    (filterv #(re-matches #"pine(-\d+)?" (.getName ^File %)) (rest (tree-seq any? below run)))))

(defn- analysis
  "What changes from one analysis to the next: each ends by writing results.edn, and may have a new checker."
  [test run]
  [(System/identityHashCode (:checker test)) (.lastModified (io/file run "results.edn"))])

(defn- numbered
  [place earlier]
  (io/file place (if (zero? earlier) "pine" (str "pine-" (inc earlier)))))

(defn- position
  [^java.util.List checkers id]
  (when (some #{id} checkers)
    (.indexOf checkers id)))

(defn begin!
  "Removes what this check, or an earlier analysis, left in the test's folder. Returns a function that
  claims a folder for its report. `id` stands for the checker."
  [id test subdirectory]
  (let [^File folder (store/path test)
        run          (.getAbsoluteFile folder)
        place        (store/path test subdirectory)
        checkers     [run :places (str place)]]
    (locking runs
      (when (not= (analysis test run) (get-in @runs [run :analysis]))
        (run! remove-report! (report-folders run))
        (swap! runs assoc run {:analysis (analysis test run)}))
      (some->> (position (get-in @runs checkers) id) (numbered place) remove-report!))
    (fn []
      (let [claimed (swap! runs update-in checkers #(vec (distinct (conj (vec %) id))))]
        (str (numbered place (position (get-in claimed checkers) id)))))))
