use super::checks_in;

/// Each checker as `name kind verdict [flags] [gaps]`.
fn found(results: &str) -> Vec<String> {
    let checks = checks_in(results.as_bytes()).unwrap();
    let describe = |check: &super::StoredCheck| {
        let recipe = check.recipe();
        let words = check.name.iter().map(ToString::to_string);
        let words = words.chain([format!("{:?} {:?}", check.kind, check.verdict())]);
        let words = words.chain(recipe.settings.iter().map(|setting| setting.mention().to_string()));
        words.chain(recipe.gaps.iter().map(|gap| format!("<{gap}>"))).collect::<Vec<_>>().join(" ")
    };
    checks.iter().map(describe).collect()
}

#[test]
fn checkers_that_only_count_or_draw_are_left_out() {
    let results = "{:perf {:latency-graph {:valid? true}, :rate-graph {:valid? true}, :valid? true},
        :counts {:valid? false, :count 2, :by-f {:read {:valid? false, :count 2}}}, :picture {:valid? true},
        :log {:valid? true, :count 0, :matches ()}, :workload {:valid? true, :lost #{}}, :valid? false}";
    assert_eq!(found(results), [":workload Other Some(true)"]);
    assert_eq!(found("{:valid? true}"), [""; 0]);
}

#[test]
fn the_keys_of_one_checker_share_the_worst_verdict() {
    let results = |second| {
        format!(
            "{{:results {{0 {{:linear {{:valid? true, :configs ()}}, :timeline {{:valid? true}}, :valid? true}},
                [1 :a] {{:linear {{:valid? {second}, :analyzer :wgl}}, :valid? {second}}}}}, :failures []}}"
        )
    };
    assert_eq!(found(&results(":unknown")), [":linear Knossos None --independent yes"]);
    assert_eq!(found(&results("false")), [":linear Knossos Some(false) --independent yes"]);
}

#[test]
fn a_crash_of_knossos_is_unknown_in_either_form() {
    for error in [r#""OutOfMemoryError at knossos.wgl""#, r#"{:trace [[knossos.history$complete invoke "h.clj" 1]]}"#] {
        assert_eq!(found(&format!("{{:valid? :unknown, :error {error}}}")), ["Knossos None"]);
    }
}

#[test]
fn the_states_that_knossos_shows_tell_its_model() {
    let cases = [
        (":model #knossos.model.UnorderedQueue{:pending #{}}", " --model unordered-queue"),
        (":final-paths ([{:op {:f :with space}, :model #knossos.model.Mutex{:locked? true}}])", " --model mutex"),
        (":configs ({:model {:value 3}})", ""),
        (":configs ({:model {:version 1, :value 3}})", " <used a model of its own>"),
        (":configs ({:model #my.Lock{:value 3}})", " <used a model of its own (my.Lock)>"),
        (r#":model #object[my.Lock 0x4c15 "free"]"#, " <used a model of its own (my.Lock)>"),
    ];
    for (shown, recipe) in cases {
        assert_eq!(
            found(&format!("{{:valid? true, :analyzer :wgl, {shown}}}")),
            [format!("Knossos Some(true){recipe}")]
        );
    }
}

#[test]
fn format_1_shows_its_options_among_its_keys() {
    let result = "{:valid? true, :model :set, :consistency :bounded-staleness, :staleness 2, :initial #{1},
        :oracles [:into-writes], :failures [], :results {0 {:valid? true}}, :warnings []}";
    let flags = "--model set --consistency bounded-staleness --staleness 2 --initial '#{1}' --order into-writes";
    assert_eq!(found(result), [format!("Pine Some(true) {flags} --independent yes")]);
}

#[test]
fn keys_may_infer_different_models_but_not_have_different_options() {
    let results = |a, b| {
        let result = |options| format!("{{:valid? true, :consistency :x, :warnings [], :options {{{options}}}}}");
        found(&format!("{{:results {{0 {}, 1 {}}}}}", result(a), result(b)))
    };
    assert_eq!(
        results(":model :set, :time-limit 30", ":model :counter, :time-limit 30"),
        ["Pine Some(true) --independent yes --time-limit 60s"]
    );
    assert_eq!(
        results(":initial 0", ":initial 1"),
        ["Pine Some(true) --independent yes <did not check all of its keys in one way>"]
    );
}

#[test]
fn an_option_of_a_later_release_is_a_gap() {
    assert_eq!(
        found("{:valid? true, :consistency :causal, :warnings [], :options {:consistency :causal}}"),
        ["Pine Some(true) <had the option :consistency :causal, which this release does not take>"]
    );
}

#[test]
fn results_that_are_cut_short_give_no_verdict() {
    assert!(checks_in(b"{:valid? true, :configs (").is_err());
}
