(ns pine.histories
  "Builds histories for the tests."
  (:require [clojure.data.fressian :as fressian]
            [jepsen.independent :as independent]
            [pine.checker :as pine])
  (:import (java.nio.file Files)
           (java.nio.file.attribute FileAttribute)))

(defn invoke [process f value] {:type :invoke, :process process, :f f, :value value})
(defn ok [process f value] {:type :ok, :process process, :f f, :value value})

(defn serial
  "One process's operations, each [f value] or [f value more-of-the-completion]."
  [& ops]
  (vec (for [[f value more] ops
             event [(invoke 0 f (when-not (#{:read :dequeue} f) value)) (merge (ok 0 f value) more)]]
         event)))

(defn keyed
  "The history with its values under a key."
  [k history]
  (mapv #(update % :value (partial independent/tuple k)) history))

(def fresh (serial [:write 1] [:write 2] [:read 2]))
(def stale (serial [:write 1] [:write 2] [:read 1]))

(defn racing
  "Two concurrent writes, and then a read of the first. Each completion also gets its map."
  [first-write second-write read]
  [(invoke 0 :write 1)
   (invoke 1 :write 2)
   (merge (ok 0 :write 1) first-write)
   (merge (ok 1 :write 2) second-write)
   (invoke 0 :read nil)
   (merge (ok 0 :read 1) read)])

(defn verdict
  "The :valid? of a check, or its :error if it has one."
  [opts history]
  (let [result (pine/check opts history)]
    (:error result (:valid? result))))

(defn stored
  "What comes back from Fressian, in which Jepsen stores results."
  [result]
  (fressian/read (fressian/write result)))

(defn temporary-folder
  "Under the working directory, which the test script removes."
  []
  (str (Files/createTempDirectory (.toPath (java.io.File. ".")) "pine" (make-array FileAttribute 0))))
