(ns ^:no-doc pine.impl.parts
  "Entries of :fields that place a part of an op, such as its :value, and not a hint. The ops are restated here
  and not on the native side, because a user's model and oracles are given the ops themselves."
  (:require [clojure.string :as str]
            [pine.impl.fields :as fields])
  (:import (clojure.lang MapEntry)))

(set! *warn-on-reflection* true)

(defn- from-text
  [text]
  (let [getters (for [path (str/split text #",")]
                  (fields/getter {} (map #(str/replace (str/trim %) #"^:" "") (str/split path #"\."))))]
    (if (next getters) (apply juxt getters) (first getters))))

(defn- getter
  "Unlike a hint's function, a part's is called on invocations too, unless it gives the :result."
  [part source]
  (cond (string? source)                                        (from-text source)
        (keyword? source)                                       source
        (and (or (fn? source) (var? source)) (not= :result part)) source
        :else                                                   (fields/computed part source)))

(defn getters
  "The function of an op for each part that is restated here. The native side knows which of a built-in model's
  operations have a :result."
  [fields user-model?]
  (when-let [part (and (map? fields) (some #{:call :return} (keys fields)))]
    (throw (IllegalArgumentException.
            (str ":fields: " part " is for a file that lists operations. A history here is a sequence of events"))))
  (let [names (cond-> #{:process :type :f :value :key :time :error} user-model? (conj :result))]
    (into {} (for [[part source] (when (map? fields) fields)
                   :when (names part)]
               [part (getter part source)]))))

(defn- client-op?
  [op]
  (and (map? op) (not= :nemesis (:process op))))

(defn- with-result
  "A result takes the place of a value that is nil, behind any independent key."
  [{:keys [type value] :as op} result]
  (cond (or (not= :ok type) (nil? result))                     op
        (nil? value)                                           (assoc op :value result)
        (and (instance? MapEntry value) (nil? (val value)))
        (assoc op :value (if (instance? MapEntry result) result (MapEntry/create (key value) result)))
        :else                                                  op))

(defn- restate-op
  [getters op]
  (let [restated (reduce-kv (fn [restated part getter]
                              (let [found (getter op)]
                                (cond (and (#{:type :f} part) (string? found)) (assoc restated part (keyword found))
                                      ; Jepsen's record holds its :time as a primitive.
                                      (and (= :time part) (nil? found))        restated
                                      :else                                    (assoc restated part found))))
                            op
                            (dissoc getters :result))]
    (if-let [result (:result getters)]
      (with-result restated (result op))
      restated)))

(defn restate
  "The history with each part under its usual name."
  [getters history]
  (if (empty? getters)
    history
    (mapv #(if (client-op? %) (restate-op getters %) %) history)))

(defn warnings
  "One for each part that no op has, as its place is then most likely mistyped."
  [getters history]
  (let [ops (filter client-op? history)]
    (for [[part getter] (dissoc getters :error)
          :when (and (seq ops) (not-any? (comp some? getter) ops))]
      (str "No operation has a " part " where :fields says."))))
