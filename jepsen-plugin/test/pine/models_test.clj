(ns pine.models-test
  "Knossos's models and users' own."
  (:require [clojure.test :refer [are deftest is]]
            [knossos.model :as model]
            [pine.checker :as pine]
            [pine.histories :refer [invoke keyed ok serial stored verdict]])
  (:import (clojure.lang PersistentQueue)
           (knossos.model Model)))

(deftest built-in-models-run-natively-from-their-initial-state
  (are [m native allowed refused] (= [native true false]
                                     [(:model (pine/check {:model m} (serial allowed)))
                                      (verdict {:model m} (serial allowed))
                                      (verdict {:model m} (serial refused))])
    (model/register 'a)                                :register        [:read 'a]            [:read "a"]
    (model/register false)                             :register        [:read false]         [:read true]
    (model/cas-register 0)                             :cas-register    [:cas [0 1]]          [:cas [nil 1]]
    (model/cas-register)                               :cas-register    [:cas [nil 1]]        [:cas [0 1]]
    (model/mutex)                                      :mutex           [:acquire]            [:release]
    (model/->Mutex true)                               :mutex           [:release]            [:acquire]
    (model/multi-register {:x 1})                      :multi-register  [:txn [[:read :x 1]]] [:txn [[:read :x 2]]]
    (model/set)                                        :set             [:read #{}]           [:read #{1}]
    (model/->Set #{1})                                 :set             [:read #{1}]          [:read #{}]
    (update (model/fifo-queue) :pending conj 1 2)      :fifo-queue      [:dequeue 1]          [:dequeue 2]
    (update (model/unordered-queue) :pending conj 1 2) :unordered-queue [:dequeue 2]          [:dequeue 3])
  (is (true? (verdict {:model (update (model/unordered-queue) :pending conj 1 1)} (serial [:dequeue 1] [:dequeue 1]))))
  (is (true? (verdict {:model model/noop} (serial [:anything 1])))))

(deftest the-suites-workloads-are-named-by-keyword
  (let [holds (serial [:acquire {:client "n1"}] [:acquire {:client "n2"}])]
    (is (true? (verdict {:model :semaphore, :capacity 2} holds)))
    (is (false? (verdict {:model :semaphore, :capacity 1} holds)))
    (is (false? (verdict {:model :reentrant-mutex} holds))))
  (is (true? (verdict {:alias {:broadcast :add}} (serial [:broadcast 1] [:read [1]]))))
  (is (= :versioned-register
         (:model (pine/check {} (keyed :k [(invoke 0 :write [nil 3]) (ok 0 :write [1 3])]))))))

(defrecord Total [total]
  Model
  (step [this {:keys [f value]}]
    (case f
      :add  (Total. (+ total value))
      :read (if (= total value) this (model/inconsistent (str "the total is " total))))))

(defn- model-of
  "A model with one state, which allows the ops for which `allows?` is true."
  [allows?]
  (reify Model
    (step [this op]
      (if (allows? op) this (model/inconsistent "no")))))

(deftest a-model-may-have-unbounded-states
  (let [history #(apply serial (concat (repeat 5000 [:add 1]) [[:read %]]))]
    (is (true? (verdict {:model (->Total 0)} (history 5000))))
    (is (false? (verdict {:model (->Total 0)} (history 4999))))))

(deftest final-paths-hold-the-users-states-and-message
  (let [result (pine/check {:model (->Total 0)} (serial [:add 2] [:read 3]))]
    (is (= [(->Total 2) {:msg "the total is 2"}] (map :model (first (:final-paths result)))))
    (is (= result (stored result)))))

(defrecord Line [waiting]
  Model
  (step [_ {:keys [f value]}]
    (if (= :join f) (Line. (conj waiting value)) (model/inconsistent "closed"))))

(deftest a-state-that-fressian-cannot-store-becomes-text
  (doseq [m [(->Line PersistentQueue/EMPTY) (model-of #(= :join (:f %)))]
          :let [result (pine/check {:model m} (serial [:join 1] [:leave 1]))]]
    (is (string? (:model (ffirst (:final-paths result)))))
    (is (= result (stored result)))))

(deftest steps-are-cached
  (let [steps   (atom 0)
        history (apply serial (repeat 1000 [:poke 1]))]
    (is (true? (verdict {:model (model-of (fn [_] (swap! steps inc)))} history)))
    ; The replay that confirms the order takes each step afresh.
    (is (< @steps 1010))))

(deftest a-model-gets-the-users-own-values-without-their-keys
  (let [value (sorted-set 2 1)]
    (is (true? (verdict {:model (model-of #(identical? value (:value %)))} (keyed :k (serial [:poke value])))))))

(deftest a-crashed-op-has-its-invocations-value
  (is (true? (verdict {:model (->Total 0)}
                      [(invoke 0 :add 5) {:type :info, :process 0, :f :add, :value :lost}
                       (invoke 1 :read nil) (ok 1 :read 5)]))))

(defrecord Tickets [next-ticket]
  Model
  (step [_ {:keys [value]}]
    (if (contains? #{nil next-ticket} value) (Tickets. (inc next-ticket)) (model/inconsistent "taken"))))

(deftest a-read-may-change-a-users-model
  (is (true? (verdict {:model (->Tickets 0)} [(invoke 0 :read nil) (invoke 1 :read nil) (ok 1 :read 1)])))
  (is (false? (verdict {:model (->Tickets 0)} (serial [:read 0] [:read 0])))))

(deftest a-model-that-looks-beyond-f-and-value-gets-whole-ops
  (let [m       (model-of #(even? (:process %)))
        history (fn [process] (concat (serial [:poke 1]) [(invoke process :poke 1) (ok process :poke 1)]))]
    (is (true? (verdict {:model m} (history 2))))
    (is (false? (verdict {:model m} (history 1))))))

(def ^:private many-keys
  (mapcat #(keyed % (serial [:poke % {:n 1}] [:poke % {:n 2}])) (range 40)))

(def ^:private ^:dynamic *allowed* false)

(deftest callbacks-have-the-callers-bindings-and-class-loader-on-every-thread
  (let [loader (.getContextClassLoader (Thread/currentThread))
        m      (model-of (fn [_] (and *allowed* (identical? loader (.getContextClassLoader (Thread/currentThread))))))]
    (binding [*allowed* true]
      (is (true? (verdict {:model m, :jobs 4} many-keys))))
    (is (false? (verdict {:model m, :jobs 4} many-keys)))))

(deftest an-exception-in-user-code-comes-back-as-it-is
  (doseq [thrown [(ex-info "mine" {}) (AssertionError. "mine")]
          :let   [fail (fn [& _] (throw thrown))]
          [opts history] [[{:model (model-of fail)} (serial [:poke 1])]
                          [{:model (model-of fail)} many-keys]
                          [{:model model/noop, :oracles [fail]} many-keys]
                          [{:model model/noop, :system :generic, :fields {:hint fail}} many-keys]]]
    (is (identical? thrown (try (pine/check opts history) (catch Throwable caught caught))))))

(deftest a-step-must-return-a-model
  (is (thrown-with-msg? IllegalStateException #"returned nil"
                        (pine/check {:model (reify Model (step [_ _]))} (serial [:poke 1])))))

(deftest a-state-that-cannot-be-shown-leaves-the-verdict
  (let [m (reify Model
            (step [this op] (if (= 1 (:value op)) this (model/inconsistent "no")))
            (toString [_] (throw (IllegalStateException.))))]
    (is (false? (verdict {:model m} (serial [:poke 1] [:poke 2]))))))
