(ns jepsen.generator)

(def clients
  "A generator here is a sequence of ops, and there is no nemesis to keep them from."
  identity)
