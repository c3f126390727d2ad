(defproject pine-example "0.1.0"
  :description "A Jepsen test that needs no cluster, checked by Pine"
  :main pine.example
  :dependencies [[org.clojure/clojure "1.12.4"]
                 [jepsen "0.3.7"]
                 [pine/pine-checker "0.1.0"]])
