(ns ^:no-doc pine.impl.options
  "Turns a user's options into a plan: a request for the native side, which knows the options and
  their values, and the functions that it may call back."
  (:require [pine.impl.fields :as fields]
            [pine.impl.optional :as optional]
            [pine.impl.parts :as parts])
  (:import (java.io File)
           (java.nio.file Path)
           (java.time Duration)
           (pine.bridge Host Host$Callbacks)))

(set! *warn-on-reflection* true)

(defn- refuse
  [& words]
  (throw (IllegalArgumentException. ^String (apply str words))))

(defn- text
  "A value as the command line would spell it."
  [value]
  (cond (keyword? value)           (subs (str value) 1)
        (ratio? value)             (str (double value))
        (instance? Duration value) (str (.toMillis ^Duration value) "ms")
        :else                      (str value)))

(defn- named?
  [x]
  (or (keyword? x) (string? x)))

(defn- one-or-many
  [x]
  (if (or (sequential? x) (set? x)) x [x]))

(defn- resolve-model
  "Replaces a Knossos model with the name and initial state of a native one, or with a :user-model."
  [{:keys [model] :as opts}]
  (cond (or (nil? model) (named? model))
        opts

        (not (and (optional/available? "knossos/model") ((optional/function 'pine.impl.knossos/model?) model)))
        (refuse ":model must be a keyword or a knossos.model.Model, not " (pr-str model)
                (when (fn? model) "; call that function to get its model"))

        :else
        (let [resolved ((optional/function 'pine.impl.knossos/model-options) model (:key-fn opts))]
          (when (and (contains? opts :initial) (or (::user-model resolved) (some? (:initial resolved))))
            (refuse ":initial cannot be given with this :model, which holds its own initial state"))
          (merge (dissoc opts :model) resolved (select-keys opts [:initial])))))

(defn- declarations
  "What :reads and :key-fn say of the user's own model, as part of a request."
  [{:keys [reads key-fn] ::keys [user-model]}]
  (let [fs (if (some? reads) (one-or-many reads) [:read :get])]
    (cond (and (or reads key-fn) (not user-model))
          (refuse (if reads ":reads" ":key-fn") " is for a :model of your own")

          (not (every? named? fs))
          (refuse ":reads must be the :fs that never change the state, such as #{:read :peek}, not "
                  (pr-str reads))

          (not (or (nil? key-fn) (ifn? key-fn)))
          (refuse ":key-fn must be a function of an op, not " (pr-str key-fn))

          :else
          {:reads (mapv text fs), :key-fn (some? key-fn)})))

(def ^:private answers
  "What an oracle may say, numbered as src/jni/oracle.rs numbers it."
  {nil 0, :before 1, :after 2, :soft-before 3, :soft-after 4})

(defn- oracles
  "Each of the :oracles as a map of its :order function and whether it is :monotone."
  [opts]
  (vec (for [given (some-> (:oracles opts) one-or-many)
             :let [{:keys [order monotone] :as oracle} (merge {:monotone false}
                                                           (if (map? given) given {:order given}))]]
         (if (and (or (fn? order) (var? order)) (boolean? monotone) (= 2 (count oracle)))
           oracle
           (refuse ":oracles must be functions of two ops, or maps such as {:order f, :monotone true}, not "
                   (pr-str given))))))

(defn- numbered-oracle
  [{:keys [order]}]
  (fn [a b]
    ; False is what an `and` gives.
    (let [answer (or (order a b) nil)]
      (or (answers answer)
          (refuse "An oracle must give :before, :after, :soft-before, :soft-after or nil, not " (pr-str answer))))))

(defn- computed-fields
  [fields]
  (when-not (or (nil? fields) (and (map? fields) (every? keyword? (keys fields))))
    (refuse ":fields must be a map such as {:hint [:term :index]}, not " (pr-str fields)))
  (into {} (for [[field source] fields
                 :let [f (fields/computed field source)]
                 :when f]
             [field f])))

(defn- aliases
  [value]
  (if (map? value)
    value
    (refuse ":alias must be a map such as {:broadcast :add}, not " (pr-str value))))

(defn- settings
  "The options as pairs of a name and a text."
  [opts computed]
  (for [[option value] opts
        setting (case option
                  :fields      (for [[field source] value]
                                 ["fields" (str (text field) "=" (text (if (computed field) field source)))])
                  :order       (for [rule (one-or-many value)]
                                 ["order" (text rule)])
                  :alias       (for [[f meaning] (aliases value)]
                                 ["alias" (str (text f) "=" (text meaning))])
                  :independent [["independent" (text ({true :yes, false :no} value value))]]
                  [[(text option) (text value)]])]
    setting))

(defn- unstored
  "The names of the model and the oracles, where they are code."
  [{:keys [model] :as opts} user-model]
  (cond-> {}
    user-model           (assoc :model (.getName (class model)))
    (seq (oracles opts)) (assoc :oracles (mapv (comp fields/function-name :order) (oracles opts)))))

(defn- report
  [choice]
  (cond (or (nil? choice) (boolean? choice))                                  choice
        (or (string? choice) (instance? File choice) (instance? Path choice)) (str choice)
        :else (refuse ":report must be true, false or a folder, not " (pr-str choice))))

(def ^:private jvm-options
  "The options that do not cross to the native side as text."
  [:algorithm :initial :key-fn :oracles :reads :report])

(defn plan
  "Throws IllegalArgumentException unless the options are sound."
  [given]
  (when-not (or (nil? given) (and (map? given) (not (record? given)) (every? keyword? (keys given))))
    (refuse "Pine's options must be a map such as {:model :cas-register}, not " (pr-str given)))
  (let [{::keys [user-model] :as opts} (resolve-model (into {} (remove (comp nil? val)) given))
        parts     (parts/getters (:fields opts) (some? user-model))
        opts      (cond-> opts (seq parts) (update :fields #(apply dissoc % (keys parts))))
        computed  (computed-fields (:fields opts))
        numbered  (mapv numbered-oracle (oracles opts))
        callbacks (Host$Callbacks. user-model numbered computed (partial fields/getter computed))
        request   {:settings    (vec (settings (apply dissoc opts ::user-model jvm-options) computed))
                   :jvm-options (conj jvm-options :fields)
                   :initial     (:initial opts)
                   :user-model  (some? user-model)
                   :monotone    (mapv :monotone (oracles opts))
                   :unstored    (unstored given user-model)}
        request   (merge request (declarations opts))
        recorded  (Host/validate request callbacks)]
    (when (string? recorded)
      (refuse recorded))
    {:given       given
     :recorded    recorded
     :request     request
     :callbacks   callbacks
     :parts       parts
     :independent (:independent opts)
     :hint-scope  (:hint-scope opts)
     :report      (report (:report opts))}))
