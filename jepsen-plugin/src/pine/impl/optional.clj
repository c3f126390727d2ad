(ns ^:no-doc pine.impl.optional
  "Reaches the namespaces that need Jepsen or Knossos, which may be absent."
  (:require [clojure.java.io :as io]))

(set! *warn-on-reflection* true)

(defn available?
  "Whether the namespace at this path can be loaded."
  [path]
  (boolean (some #(io/resource (str path %)) [".clj" "__init.class"])))

(defn function
  "Loads and gives the var of this qualified name. Clojure 1.9, which older Jepsens use, has no requiring-resolve."
  [qualified-name]
  (locking available?
    (require (symbol (namespace qualified-name))))
  (resolve qualified-name))
