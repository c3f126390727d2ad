(ns ^:no-doc pine.impl.knossos
  "Runs Knossos's own models natively, and any other through callbacks."
  (:require [clojure.string :as str]
            [knossos.model :as model])
  (:import (clojure.lang PersistentQueue)
           (knossos.model Model)
           (pine.bridge UserModel)))

(set! *warn-on-reflection* true)

(defn model?
  [x]
  (instance? Model x))

(defn- native
  "The name and initial state of the native model that behaves as this one does, if there is one."
  [m]
  (case (.getName (class m))
    "knossos.model.Register"       [:register (:value m)]
    "knossos.model.CASRegister"    [:cas-register (:value m)]
    "knossos.model.Mutex"          [:mutex (when (:locked? m) true)]
    "knossos.model.MultiRegister"  [:multi-register (not-empty (into {} m))]
    "knossos.model.Set"            [:set (not-empty (set (:s m)))]
    "knossos.model.FIFOQueue"      [:fifo-queue (not-empty (into [] (seq (:pending m))))]
    "knossos.model.UnorderedQueue" [:unordered-queue (not-empty (into [] (seq (:pending m))))]
    nil))

(defn- plain-data?
  "Whether Jepsen can store this. Anything else would crash the run after its analysis."
  [x]
  (cond (instance? PersistentQueue x) false
        (map? x)  (and (instance? java.util.Map x) (every? plain-data? (mapcat identity x)))
        (set? x)  (and (instance? java.util.Set x) (every? plain-data? x))
        (coll? x) (and (instance? java.util.List x) (every? plain-data? x))
        :else     (some #(% x) [nil? boolean? int? float? decimal? string? ident? uuid?])))

(defn- own-to-string?
  [x]
  (not= Object (.getDeclaringClass (.getMethod (class x) "toString" (make-array Class 0)))))

(defn- show
  "A state as its own toString has it, or else as its fields. It never throws, which would cost a verdict."
  [state]
  (binding [*print-length* 20
            *print-level*  6]
    (try (cond (own-to-string? state) (str state)
               (record? state)        (pr-str (into {} state))
               :else                  (pr-str state))
         (catch Exception _
           (.getName (class state))))))

(defn- several?
  "Whether a state is a set of models, of which the object may be in any."
  [state]
  (and (set? state) (not (model? state))))

(defn- outcomes
  "The models that a step gives, inconsistent ones included."
  [m op result]
  (cond (model? result)                                                      [result]
        (and (or (sequential? result) (set? result)) (every? model? result)) result
        :else (throw (IllegalStateException.
                      (str "A model's step must return a model, (inconsistent msg) or a collection of those, but "
                           (show m) " returned " (pr-str result) " for " (pr-str op))))))

(defn- gather
  "One state for all of a step's outcomes."
  [models]
  (let [possible (into #{} (remove model/inconsistent?) models)]
    (case (count possible)
      0 (or (first models) (model/inconsistent "the step has no outcome"))
      1 (first possible)
      possible)))

(defn- step
  [state op]
  (if (several? state)
    (gather (into [] (mapcat #(outcomes % op (model/step % op))) state))
    (let [result (model/step state op)]
      (if (model? result) result (gather (outcomes state op result))))))

(defn- show-each
  [state]
  (if (several? state)
    (str "#{" (str/join " " (sort (map show state))) "}")
    (show state)))

(defn- user-model
  [m key-fn]
  (reify UserModel
    (initial [_] m)
    (step [_ state op] (step state op))
    (isSeveral [_ state] (several? state))
    (key [_ op] (key-fn op))
    (objection [_ state]
      (when (model/inconsistent? state)
        (str (:msg state))))
    (show [_ state] (show-each state))
    (storable [_ state]
      (if (plain-data? state) state (show-each state)))))

(defn model-options
  "The options that stand for a Knossos model."
  [m key-fn]
  (if-let [[model initial] (native m)]
    {:model model, :initial initial}
    {:pine.impl.options/user-model (user-model m key-fn)}))
