(ns pine.check-test
  "pine/check: histories, results and hints."
  (:require [clojure.java.io :as io]
            [clojure.test :refer [are deftest is testing]]
            [jepsen.history :as h]
            [pine.checker :as pine]
            [pine.histories :refer [fresh invoke keyed ok racing serial stale stored temporary-folder verdict]]))

(deftest gives-both-verdicts-on-any-collection-of-ops
  (doseq [shape [identity seq h/history object-array #(eduction (map identity) %)]]
    (is (true? (verdict {} (shape fresh))))
    (is (false? (verdict {} (shape stale)))))
  (is (true? (verdict nil []))))

(deftest crashed-failed-and-nemesis-events-have-their-meaning
  (let [history (fn [type]
                  [(invoke 0 :write 1)
                   {:type :info, :process :nemesis, :f :kill, :value (Object.)}
                   {:type type, :process 0, :f :write, :value :timed-out}
                   (invoke 1 :read nil)
                   (ok 1 :read 1)])]
    (is (true? (verdict {} (history :info))))
    (is (false? (verdict {} (history :fail))))))

(deftest a-failure-quotes-the-users-own-ops
  (let [history (h/history (assoc-in stale [5 :node] (java.net.URI. "node:1")))
        result  (pine/check {} history)
        [path]  (:final-paths result)]
    (is (identical? (nth history 5) (:op result)))
    (is (identical? (nth history 3) (:previous-ok result)))
    (is (= [(nth history 3) (nth history 5)] (map :op path)))
    (is (= 2 (:value (:model (first path)))))
    (is (string? (:msg (:model (peek path)))))))

(deftest a-history-sorted-by-time-quotes-the-right-op
  (let [timed   (map-indexed #(assoc %2 :time %1) stale)
        history (h/history (concat (drop 4 timed) (take 4 timed)))
        result  (pine/check {:sort :time} history)]
    (is (identical? (nth history 1) (:op result)))
    (is (= [[3 5] [5 1]] (map :ops (take 2 (:proof result)))))))

(deftest both-verdicts-are-certified
  (let [{:keys [certified? proof]} (pine/check {} stale)]
    (is (true? certified?))
    (is (= [{:rule :edge, :ops [1 3], :premises []}
            {:rule :edge, :ops [3 5], :premises []}
            {:rule :hidden, :ops [5 3 1], :premises [0 1]}
            {:rule :sources, :ops [5], :premises [2]}]
           (map #(dissoc % :sentence) proof)))
    (is (re-find #"nothing can explain the 1" (:sentence (peek proof)))))
  (is (= {:valid? true, :certified? true} (select-keys (pine/check {} fresh) [:valid? :certified? :proof]))))

(deftest plain-ops-get-their-position-as-index-and-survive-fressian
  (let [result (pine/check {} stale)]
    (is (= (assoc (peek stale) :index 5) (:op result)))
    (is (= result (stored result)))))

(deftest show-order-lists-the-order-found
  (is (= [2 1 1] (map :value (:order (pine/check {:show-order true} (racing {} {} {})))))))

(deftest tuples-are-keys-and-vectors-are-not
  (let [history (concat (keyed :x fresh) (keyed :y stale))
        printed (map #(update % :value (partial into [])) history)
        result  (pine/check {} history)]
    (is (= [false [:y] true] [(:valid? result) (:failures result) (get-in result [:results :x :valid?])]))
    (is (= [:y 1] (:value (:op result))))
    (is (nil? (:results (pine/check {} printed))))
    (is (some #(re-find #":independent true" %) (:warnings (pine/check {} printed))))
    (is (= [:y] (:failures (pine/check {:independent true} printed))))
    (is (= [:y] (:failures (pine/check {:independent :auto} printed))))
    (is (nil? (:results (pine/check {:independent false} history))))))

(deftest a-level-that-is-not-local-spans-keys
  (let [step    (fn [process f k value]
                  (keyed k [(invoke process f (when (= :write f) value)) (ok process f value)]))
        ; Each process misses the write that the other made first.
        history (concat (step 0 :write :x 1) (step 1 :write :y 1) (step 0 :read :y 0) (step 1 :read :x 0))
        opts    {:consistency :sequential, :initial 0}]
    (is (false? (verdict opts history)))
    (is (true? (verdict opts (filter #(= :x (key (:value %))) history))))))

(deftest a-refusal-is-a-result-that-names-the-cause
  (are [pattern opts history] (let [result (pine/check opts history)]
                                (and (= :unknown (:valid? result)) (re-find pattern (:cause (:error result)))))
    #"index 0.*no open invocation" {}                                 [(ok 0 :read 1)]
    #"must be a map"               {}                                 [7]
    #"index 6.*tuples"             {}                                 (concat (keyed 1 fresh) (serial [:cas [1 2]]))
    #"index 2.*tuples"             {}                                 (concat (serial [:write 1]) (keyed 1 fresh))
    #":revision"                   {:consistency :linearizable-hints} fresh)
  (is (thrown-with-msg? IllegalArgumentException #"sequence of ops" (pine/check {} "history.edn"))))

(deftest hints-order-what-real-time-does-not
  (doseq [[opts hint] [[{:consistency :linearizable-hints}               #(do {:revision %})]
                       [{:system :etcd, :fields {:revision :rev}}        #(do {:rev %})]
                       [{:system :etcd, :fields {:revision :a.b/rev}}    #(do {:a.b/rev %})]
                       [{:system :etcd, :fields {:revision "reply.rev"}} #(do {:reply {"rev" %}})]
                       [{:system :etcd, :fields {:revision [:reply :n]}} #(do {:reply {:n %}})]
                       [{:system :generic, :fields {:hint [:term :n]}}   #(do {:term 1, :n (int %)})]
                       [{:system :generic, :fields {:hint [:t [:r :n]]}} #(do {:t 1, :r {:n %}})]
                       [{:consistency :linearizable-hints
                         :fields      {:hint #(parse-long (:id %))}}     #(do {:id (str %)})]]]
    (testing (pr-str opts)
      (is (true? (verdict opts (racing (hint 2) (hint 1) (hint 2)))))
      (is (false? (verdict opts (racing (hint 1) (hint 2) (hint 2))))))))

(deftest a-monotone-oracle-is-asked-about-few-pairs
  (let [questions (atom 0)
        by-epoch  {:order (fn [a b] (swap! questions inc) (when (< (:epoch a) (:epoch b)) :before)), :monotone true}
        history   (for [round (range 200)
                        type  [:invoke :ok]
                        client (range 5)
                        :let [epoch (+ (* 5 round) client)]]
                    {:type type, :process client, :f :write, :value epoch, :epoch epoch})]
    (is (true? (verdict {:oracles [by-epoch]} history)))
    (is (< @questions 50000))
    (is (false? (verdict {:oracles by-epoch} (racing {:epoch 1} {:epoch 2} {:epoch 3}))))
    (is (false? (verdict {:oracles by-epoch} (serial [:write 1 {:epoch 2}] [:write 2 {:epoch 1}]))))
    (is (thrown-with-msg? IllegalArgumentException #":monotone true"
                          (pine/check {:oracles [(assoc by-epoch :monotonic true)]} history)))))

(deftest oracles-add-hard-and-soft-edges
  (let [history (racing {:epoch 1} {:epoch 2} {:epoch 2})
        when-<  (fn [answer] (fn [a b] (and (< (:epoch a) (:epoch b)) (= :write (:f a) (:f b)) answer)))]
    (are [valid? answers] (= valid? (verdict {:oracles (map when-< answers)} history))
      false [:before]
      true  [:after]
      true  [:soft-before :soft-after nil]
      false [:after :before])
    (is (thrown-with-msg? IllegalArgumentException #"not :earlier"
                          (pine/check {:oracles [(when-< :earlier)]} history)))))

(deftest a-report-goes-to-the-folder-named
  (let [folder (temporary-folder)]
    (is (.isFile (io/file (:report (pine/check {:report folder} fresh)))))
    (pine/check {:report (io/file folder), :system :generic, :fields {:hint :a.b/n}}
                (racing {:a.b/n 1} {:a.b/n 2} {:a.b/n 2}))
    (let [excerpt (read-string (str "[" (slurp (io/file folder "counterexample.edn")) "]"))]
      (is (false? (verdict {:system :generic} excerpt))))))

(deftest a-report-that-fails-leaves-the-verdict
  (let [file   (doto (io/file (temporary-folder) "file") (spit ""))
        result (pine/check {:report file} stale)]
    (is (false? (:valid? result)))
    (is (nil? (:report result)))
    (is (some #(re-find #"report" %) (:warnings result)))))
