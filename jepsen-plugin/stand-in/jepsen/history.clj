(ns jepsen.history)

(defrecord Op [^long index ^long time type process f value])

(defn history
  [ops]
  (vec (map-indexed #(map->Op (merge {:index %1, :time -1} %2)) ops)))
