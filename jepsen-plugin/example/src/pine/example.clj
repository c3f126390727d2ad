(ns pine.example
  "A Jepsen test that needs no cluster. Its database is an atom of registers with a revision
  counter, and --stale-reads gives it a bug for Pine to find."
  (:require [jepsen.checker :as checker]
            [jepsen.cli :as cli]
            [jepsen.client :as client]
            [jepsen.generator :as gen]
            [jepsen.independent :as independent]
            [jepsen.tests :as tests]
            [knossos.model :as model]
            [pine.checker :as pine])
  (:import (knossos.model Model)))

;; The database

(defn- put
  [db k value]
  (let [{:keys [version] :or {version 0} :as register} (get-in db [:registers k])]
    (-> db
        (update :revision inc)
        (assoc-in [:registers k] {:value value, :version (inc version), :before (dissoc register :before)}))))

(defn- execute!
  "Returns the register and the revision after the operation, or nil if a cas does not match."
  [db stale-reads? f k argument]
  (let [[old new] (swap-vals! db (fn [state]
                                   (case f
                                     :read  state
                                     :write (put state k argument)
                                     :cas   (cond-> state
                                              (= (first argument) (get-in state [:registers k :value]))
                                              (put k (second argument))))))
        register  (get-in new [:registers k])]
    (when-not (and (= :cas f) (identical? old new))
      (-> (if (and stale-reads? (= :read f) (< (rand) 0.2)) (:before register) register)
          (assoc :revision (:revision new))))))

;; The client. All that Pine's hints ask of it is the :revision on each :ok.

(defrecord Client [db]
  client/Client
  (open! [this _test _node] this)
  (setup! [_ _test])
  (invoke! [_ {:keys [keyed versioned stale-reads]} {:keys [f value] :as op}]
    (let [[k value] (if keyed value [nil value])
          argument  (if versioned (second value) value)]
      (if-let [reply (execute! db stale-reads f k argument)]
        (assoc op
               :type     :ok
               :revision (:revision reply)
               :value    (cond->> (if (= :read f) (:value reply) argument)
                           versioned (vector (:version reply 0))
                           keyed     (independent/tuple k)))
        (assoc op :type :fail))))
  (teardown! [_ _test])
  (close! [_ _test]))

;; A model of the test's own. Values are [version value], and a nil version is not known.

(defrecord VersionedRegister [version value]
  Model
  (step [this {f :f, [claimed argument] :value}]
    (let [expected (if (= :read f) version (inc version))]
      (cond (and claimed (not= claimed expected))
            (model/inconsistent (str "the version would be " expected ", not " claimed))

            (= :write f)
            (VersionedRegister. expected argument)

            (and (= :cas f) (= value (first argument)))
            (VersionedRegister. expected (second argument))

            (and (= :read f) (or (nil? claimed) (= value argument)))
            this

            :else
            (model/inconsistent (str "the register holds " (pr-str value)))))))

;; The test

(defn- random-op
  [{:keys [keyed versioned]}]
  (let [[f argument] (rand-nth [[:read nil] [:write (rand-int 5)] [:cas [(rand-int 5) (rand-int 5)]]])]
    {:f     f
     :value (cond->> argument
              versioned (vector nil)
              keyed     (independent/tuple (rand-int 4)))}))

(defn example-test
  [{:keys [keyed versioned] :as opts}]
  (let [register (if versioned (->VersionedRegister 0 nil) (model/cas-register))]
    (merge tests/noop-test
           opts
           {:name      "pine-example"
            :ssh       {:dummy? true}
            :client    (->Client (atom {:revision 0}))
            :generator (gen/clients (repeatedly 1000 #(random-op opts)))
            :checker   (checker/compose
                        {; In the place of checker/linearizable.
                         :linear (cond-> (pine/checker {:model register})
                                   keyed independent/checker)
                         ; Also in the order of the revisions. Pine splits any keys itself.
                         :hinted (pine/checker {:model       register
                                                :consistency :linearizable-hints
                                                :report      false})})})))

(defn -main
  [& args]
  (cli/run! (cli/single-test-cmd
             {:test-fn  example-test
              :opt-spec [[nil "--stale-reads" "Let one read in five miss the last write."]
                         [nil "--keyed" "Use four independent registers."]
                         [nil "--versioned" "Check versions too, with a model of the test's own."]]})
            args))
