(ns pine.values-test
  "Values keep Clojure's equality on the native side."
  (:require [clojure.test :refer [deftest is]]
            [pine.checker :as pine]
            [pine.histories :refer [keyed serial stale verdict]])
  (:import (clojure.lang PersistentQueue)
           (java.util ArrayList Date HashMap HashSet UUID)))

(defrecord Point [x])
(defrecord Place [x])

(defn- nested
  [depth leaf]
  (nth (iterate vector leaf) depth))

(def ^:private samples
  (let [bytes (byte-array [1])]
    [0 1 (int 1) (byte 1) 1N (biginteger 1) 1.0 (float 1) 1M 1.0M 1.00M 1/2 0.5 0.0 -0.0 ##Inf
     Long/MIN_VALUE (bigint Long/MIN_VALUE) 18446744073709551615N (biginteger 18446744073709551615N)
     true false (Boolean/valueOf "false") \a "a" :a 'a "1" "" "é😀" "\u0000" "?" (str (char 0xD800)) (str (char 0xD801))
     :a/b (keyword nil "a/b") (keyword "with space") (keyword "") "a longer string than fits in place"
     [] () {} #{} [1] '(1) (range 1 2) (map inc [0]) (ArrayList. [1]) [1.0] [nil] [[1]] (conj PersistentQueue/EMPTY 2 1)
     [1 2] (first {1 2}) [2 1] #{1 2} (sorted-set 2 1) (HashSet. [1 2]) {:x 1} (sorted-map :x 1) (HashMap. {:x 1})
     {:x 1, :y 2} {:y 2, :x 1} (->Point 1) (->Point 1N) (->Point 2) (->Place 1) [(->Point 1)] #{'a} #{\a}
     bytes bytes (byte-array [1]) #"a" #"a" (UUID. 1 2) (UUID. 1 2) (Date. 5) (Date. 5) (Object.)
     (nested 300 1) (nested 300 1N) (nested 300 2)]))

(deftest a-read-matches-a-write-exactly-when-the-values-are-equal
  (let [wrong (for [[i written] (map-indexed vector samples)
                    seen        (drop i samples)
                    :let        [history (serial [:write written] [:read seen])]
                    :when       (not= (= written seen) (verdict {:model :register, :independent false} history))]
                [written seen])]
    (is (empty? wrong))))

(deftest nan-equals-nothing
  (is (false? (verdict {} (serial [:write ##NaN] [:read ##NaN])))))

(deftest values-that-repeat-across-batches-stay-apart
  (let [ops (for [n (range 5000)
                  f [:write :read]]
              [f [(keyword (str "k" (mod n 7))) (->Point (mod n 11))]])]
    (is (true? (verdict {} (apply serial ops))))
    (is (false? (verdict {} (apply serial (concat ops [[:read [:k0 (->Point 0)]]])))))))

(deftest keys-come-back-as-the-users-values
  (let [ks     [1 "1" :k [1 'a] (->Point 1) (UUID. 1 2) 1/3 18446744073709551615N nil]
        result (pine/check {} (mapcat #(keyed % stale) ks))]
    (is (= ks (:failures result)))
    (is (= (set ks) (set (keys (:results result)))))))

(deftest hints-keep-all-64-bits
  (let [history #(serial [:write 1 {:hint %1}] [:write 2 {:hint %2}])]
    (is (true? (verdict {:system :generic} (history 18446744073709551614N 18446744073709551615N))))
    (is (false? (verdict {:system :generic} (history 18446744073709551615N 18446744073709551614N))))))
