(ns pine.lint
  "Fails on any compiler warning, reflection included, and on a name that is brought in or bound but never used."
  (:require [clojure.java.io :as io]
            [clojure.string :as str])
  (:import (clojure.lang LineNumberingPushbackReader)
           (java.io File StringWriter)))

(def ^:private max-width 120)

(defn- forms
  [file]
  (with-open [in (LineNumberingPushbackReader. (io/reader file))]
    (into [] (take-while #(not= ::end %)) (repeatedly #(read {:eof ::end} in)))))

(defn- parts
  "Everything in a form, type hints included."
  [form]
  (tree-seq #(or (coll? %) (:tag (meta %)))
            #(cons (:tag (meta %)) (when (coll? %) %))
            form))

(defn- mentions
  "How often each name occurs in a form, alone or before a slash."
  [form]
  (frequencies (for [part (parts form)
                     :when (symbol? part)]
                 (or (some-> (namespace part) (str "/")) (str/replace (name part) #"(?<=\w)\.$" "")))))

(defn- brought-in
  "For each alias, referred name and class of an ns form, the mentions that would use it."
  [ns-form]
  (for [[kind & specs]  (filter seq? ns-form)
        :when           (#{:require :import} kind)
        [_ & more]      specs
        :let            [{:keys [as refer]} (when (= :require kind) (apply hash-map more))]
        uses            (concat (when as [[(str as "/")]])
                                (for [x (if (= :import kind) more refer)]
                                  [(str x) (str x "/")]))]
    uses))

(defn- bound
  "The names that a definition binds in its parameters, lets and loops."
  [form]
  (for [part    (parts form)
        :when   (and (seq? part) ('#{let when-let if-let when-some doseq for fn defn defn-} (first part)))
        :let    [bindings (first (filter vector? part))]
        pattern (if ('#{fn defn defn-} (first part)) bindings (take-nth 2 bindings))
        x       (tree-seq coll? seq pattern)
        :when   (and (simple-symbol? x) (not (re-find #"^[_&]" (name x))))]
    (name x)))

(defn- private-name
  [[head x]]
  (when (or (= 'defn- head) (:private (meta x)))
    (name x)))

(defn- unused
  [[ns-form & body]]
  (let [counts (mentions body)]
    (concat (for [uses (brought-in ns-form) :when (not-any? counts uses)] (first uses))
            (filter #(= 1 (counts %)) (keep private-name body))
            (mapcat (fn [form] (filter (comp #{1} (mentions form)) (bound form))) body))))

(defn- compiler-warnings
  [ns-name]
  (let [said (StringWriter.)]
    (binding [*err* said, *warn-on-reflection* true]
      (require ns-name :reload))
    (remove str/blank? (str/split-lines (str said)))))

(defn- complaints
  [file]
  (let [code (forms file)]
    (map #(str file ": " %)
         (concat (compiler-warnings (second (first code)))
                 (map #(str % " is never used") (unused code))
                 (for [[number line] (map-indexed vector (str/split-lines (slurp file)))
                       :when (or (< max-width (count line)) (re-find #"\t|\s$" line))]
                   (str "line " (inc number) " is too long, or has a tab or trailing space"))))))

(defn -main
  [& folders]
  (let [files (filter #(str/ends-with? (.getName ^File %) ".clj") (mapcat (comp sort file-seq io/file) folders))
        found (into [] (mapcat complaints) files)]
    (run! println found)
    (println (count files) "Clojure files," (count found) "complaints")
    (System/exit (if (empty? found) 0 1))))
