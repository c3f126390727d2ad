(ns knossos.model
  "Pine runs the built-in models natively, so here they have fields and no steps."
  (:refer-clojure :exclude [set])
  (:import (clojure.lang PersistentQueue)))

(definterface Model
  (step [op]))

(defn step
  [^Model model op]
  (.step model op))

(defrecord Inconsistent [msg] Model)
(defrecord Register [value] Model)
(defrecord CASRegister [value] Model)
(defrecord Mutex [locked?] Model)
(defrecord MultiRegister [] Model)
(defrecord Set [s] Model)
(defrecord UnorderedQueue [pending] Model)
(defrecord FIFOQueue [pending] Model)

(defrecord NoOp []
  Model
  (step [this _] this))

(def noop (->NoOp))
(def inconsistent ->Inconsistent)
(def multi-register map->MultiRegister)

(defn inconsistent? [model] (instance? Inconsistent model))
(defn register [& [value]] (->Register value))
(defn cas-register [& [value]] (->CASRegister value))
(defn mutex [] (->Mutex false))
(defn set [] (->Set #{}))
(defn unordered-queue [] (->UnorderedQueue []))
(defn fifo-queue [] (->FIFOQueue PersistentQueue/EMPTY))
