(ns jepsen.tests)

(def noop-test
  {:nodes ["n1" "n2" "n3" "n4" "n5"]})
