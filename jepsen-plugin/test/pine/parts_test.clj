(ns pine.parts-test
  ":fields that place the parts of an op, and keys in a field."
  (:require [clojure.set :refer [rename-keys]]
            [clojure.test :refer [are deftest is]]
            [jepsen.history :as h]
            [knossos.model :as model]
            [pine.checker :as pine]
            [pine.histories :refer [fresh keyed serial stale verdict]]))

(defrecord Cell [value]
  knossos.model.Model
  (step [this {:keys [f] seen :value}]
    (cond (= :write f)   (Cell. seen)
          (= value seen) this
          :else          (model/inconsistent "another value"))))

(defn- renamed
  [names history]
  (mapv #(rename-keys % names) history))

(defn- results-apart
  [history]
  (mapv #(if (= [:ok :read] [(:type %) (:f %)]) (assoc % :value nil, :got (:value %)) %) history))

(deftest a-part-may-be-anywhere-under-any-model
  (doseq [model [nil (Cell. nil)]
          [history valid?] [[fresh true] [stale false]]]
    (are [fields restated] (= valid? (verdict {:model model, :fields fields} restated))
      {:value :val}                            (renamed {:value :val} history)
      {:process :client, :type :kind, :f "op"} (renamed {:process :client, :type :kind, :f :op} history)
      {:value [:body :n]}                      (mapv #(assoc % :value nil, :body {:n (:value %)}) history)
      {:value (comp first :value)}             (h/history (mapv #(update % :value vector) history))
      {:result :got}                           (results-apart history))))

(deftest a-result-goes-behind-its-key
  (is (false? (verdict {:fields {:result :got}} (keyed :x (results-apart stale)))))
  (is (false? (verdict {:fields {:result :got}, :model (Cell. nil)} (keyed :x (results-apart stale))))))

(deftest a-misplaced-part-does-not-pass-in-silence
  (is (re-find #":value :val" (:cause (verdict {} (renamed {:value :val} stale)))))
  (is (some #(re-find #"No operation has a :value" %) (:warnings (pine/check {:fields {:value :typo}} stale))))
  (is (thrown-with-msg? IllegalArgumentException #"sequence of events" (pine/check {:fields {:call :start}} stale))))

(deftest a-key-field-makes-keys-and-is-recorded
  (let [with    (fn [field k history] (mapv #(assoc % field k) history))
        history (fn [field] (concat (with field :x (serial [:write 1]))
                                    (with field :y (serial [:write 2]))
                                    (with field :x (serial [:read 1]))))]
    (is (= [true {:key "key"}] ((juxt :valid? (comp :fields :options)) (pine/check {} (history :key)))))
    (is (= [true {:key "k"}] ((juxt :valid? (comp :fields :options)) (pine/check {:fields {:key :k}} (history :k)))))
    (is (false? (verdict {:independent false} (history :key))))
    (is (false? (verdict {:model (Cell. nil)} (history :key))))
    (is (true? (verdict {:model (Cell. nil), :fields {:key :key}} (history :key))))))
