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
        :counts {:valid? false, :count 2, :ok-count 0, :by-f {:read {:valid? false, :count 2}}}, :picture {:valid? true},
        :log {:valid? true, :count 0, :matches ()}, :workload {:valid? true, :lost #{}}, :valid? false}";
    assert_eq!(found(results), [":workload Other Some(true)"]);
    assert_eq!(found("{:valid? true}"), [""; 0]);
}

/// The shapes are from the sources of Jepsen 0.3.7 and of Maelstrom, each beside the others as `compose` puts them.
#[test]
fn a_checker_may_have_any_name_and_any_neighbours() {
    let bookkeepers = [
        "{:valid? true}",
        "{:valid? true, :exceptions ({:count 1, :class java.io.IOException, :example {:f :read}})}",
        "{:valid? false, :count 1, :matches ({:node \"n1\", :line \"panic:\"})}",
        "{:valid? false, :count 2, :ok-count 0, :fail-count 2, :info-count 0, :by-f {:read {:valid? false, :count 2}}}",
        "{:valid? false, :ok-fraction 0.5}",
        "{:all {:msg-count 4}, :clients {:msg-count 4}, :servers {:msg-count 0}, :valid? true}",
        "{:latency-graph {:valid? :unknown, :error {:via [], :trace [[jepsen.checker.perf$plot_BANG_ invoke]]}}, :valid? :unknown}",
        "{:valid? :unknown, :error \"at knossos.history$complete at jepsen.checker.timeline$html\"}",
    ];
    let workloads = [
        ("{:valid? true, :configs (), :final-paths ()}", "Knossos Some(true)"),
        (
            "{:valid? true, :consistency :sequential, :warnings [], :options {:initial 0}}",
            "Pine Some(true) --initial 0",
        ),
        (
            "{:valid? true, :results {1 {:valid? true, :analyzer :wgl}}, :failures []}",
            "Knossos Some(true) --independent yes",
        ),
        ("{:valid? false, :error \"Set was never read\"}", "Other Some(false)"),
        ("{:valid? nil}", "Other Some(false)"),
    ];
    let names = "stats perf timeline exceptions clock net availability workload by-f count ok-count matches ok-fraction all \
        results failures error options initial oracles configs final-paths analyzer warnings consistency cause model op";
    let names: Vec<_> = names.split_whitespace().collect();
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..600 {
        let mut names = names.clone();
        rng.shuffle(&mut names);
        let (workload, description) = workloads[round % workloads.len()];
        let others = names[1..].iter().take(rng.usize(..names.len()));
        let others: String =
            others.map(|name| format!(":{name} {} ", bookkeepers[rng.usize(..bookkeepers.len())])).collect();
        let results = format!("{{{others} :{} {workload}, :valid? true}}", names[0]);
        assert_eq!(found(&results), [format!(":{} {description}", names[0])], "{results}");
    }
}

#[test]
fn results_that_a_tests_own_checker_gathers_are_found_too() {
    assert_eq!(
        found("{:valid? false, :rounds ({:valid? true, :analyzer :wgl} {:valid? false, :analyzer :wgl})}"),
        [":rounds Knossos Some(false) <called the checker from one of its own, perhaps on pieces of the history>"]
    );
    assert_eq!(found("{:bank {:valid? false, :plot {:valid? true}, :errors [1]}}"), [":bank Other Some(false)"]);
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
