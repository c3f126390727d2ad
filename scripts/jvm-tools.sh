# shellcheck shell=bash disable=SC2034
# What the scripts for the Jepsen plugin share. Sourcing it goes to the top of the checkout.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
plugin=$PWD/jepsen-plugin
build=$PWD/target/jvm
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml | head -n 1)
jar=$build/maven/pine-checker-$version.jar
platform=$(uname -sm | tr '[:upper:] ' '[:lower:]-' | sed 's/arm64/aarch64/')
[[ -z ${JAVA_HOME:-} ]] || PATH=$JAVA_HOME/bin:$PATH

if ! command -v javac >/dev/null || ! command -v mvn >/dev/null; then
    if [[ $EUID == 0 ]] && command -v apt-get >/dev/null; then
        apt-get update -qq && apt-get install -y -qq default-jdk-headless maven
    else
        echo "The Jepsen plugin needs a JDK (17 or newer) and Maven on the PATH." >&2
        exit 1
    fi
fi

maven() {
    MAVEN_OPTS="-XX:TieredStopAtLevel=1 -Djansi.noreset=true ${MAVEN_OPTS:-}" mvn --batch-mode --quiet "$@"
}

# Prints the class path of Clojure and of the libraries that the tests use.
test_libraries() {
    if [[ ! $build/libraries -nt $plugin/pom.xml ]]; then
        maven --file "$plugin/pom.xml" dependency:build-classpath -Dmdep.outputFile="$build/libraries" >&2 || return
        touch "$build/libraries"
    fi
    cat "$build/libraries"
}
