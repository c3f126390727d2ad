//! The flags, built from the table of options. Help, completions and the manual page all come from here.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::error::{ContextKind, ContextValue};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};
use clap_complete::Shell;

use crate::error::Error;
use crate::options::{OPTIONS, Options};

const ABOUT: &str = "Checks Jepsen histories for linearizability and weaker consistency levels";

const EXAMPLES: &str = "\
Examples:
  # Is the latest run, in store/latest, linearizable?
  pine check
  # Is this history, of a register that starts at 0?
  pine check history.edn --initial 0
  # Did it also keep the order of etcd's :revision fields?
  pine check history.edn --system etcd
  # Is it at least sequentially consistent?
  pine check history.edn --consistency sequential
  # Check every run, and draw them: open out/index.html.
  pine check store --time-limit 1m --report out
  # Read standard input, and print a line of JSON.
  pine check - --format json < history.edn

Exit codes:
  0 valid, 1 invalid, 2 unknown (or a warning, under --deny-warnings),
  254 bad arguments or input, 255 internal error.
  With many histories, the first of 255, 1, 254, 2, 0 that occurs.";

pub(super) enum Request {
    Check(Box<CheckRequest>),
    Completions(Shell),
    Manual,
}

pub(super) struct CheckRequest {
    pub paths: Vec<PathBuf>,
    /// Bad ones are refused only once an old report is out of the way.
    pub options: Result<Options, Error>,
    pub format: Format,
    pub report: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Text,
    Edn,
    Json,
}

pub(super) fn parse(arguments: impl IntoIterator<Item = OsString>) -> Result<Request> {
    let arguments: Vec<_> = arguments.into_iter().collect();
    let flags: Vec<_> = arguments.iter().filter_map(|word| word.as_encoded_bytes().strip_prefix(b"--")).collect();
    let is_named = |name: &str| flags.iter().any(|flag| flag.starts_with(name.as_bytes()));
    // Building every flag takes a tenth of a short run, and only help and errors need those that are not named.
    let matches = with_options(&is_named).try_get_matches_from(&arguments);
    let matches = matches.or_else(|_| command().try_get_matches_from(&arguments));
    let (name, mut matches) = matches.map_err(suggesting_check)?.remove_subcommand().unwrap_or_default();
    Ok(match name.as_str() {
        "check" => Request::Check(Box::new(check_request(matches))),
        "completions" => Request::Completions(matches.remove_one("shell").expect("the shell is required")),
        _ => Request::Manual,
    })
}

/// For a path where the command should be.
fn suggesting_check(mut error: clap::Error) -> clap::Error {
    if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
        && Path::new(word).exists()
    {
        let tip = format!("to check it, run 'pine check {word}'");
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

fn check_request(mut matches: ArgMatches) -> CheckRequest {
    let options = OPTIONS.iter().try_fold(Options::default(), |options, option| {
        let mut values = matches.try_get_many::<String>(option.name).into_iter().flatten().flatten();
        values.try_fold(options, |options, value| options.with(option.name, value))
    });
    let format = match matches.get_one::<String>("format").map(String::as_str) {
        Some("edn") => Format::Edn,
        Some("json") => Format::Json,
        _ => Format::Text,
    };
    let paths = matches.remove_many("paths").into_iter().flatten().collect();
    CheckRequest { paths, options, format, report: matches.remove_one("report") }
}

pub(super) fn command() -> Command {
    with_options(&|_| true)
}

fn with_options(is_wanted: &dyn Fn(&str) -> bool) -> Command {
    let shell = Arg::new("shell").value_name("SHELL").required(true).value_parser(value_parser!(Shell));
    Command::new("pine")
        .version(env!("CARGO_PKG_VERSION"))
        .about(ABOUT)
        .after_help(format!("{EXAMPLES}\n\n`pine check --help` lists the options."))
        .max_term_width(110)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommand(check_command(is_wanted))
        .subcommand(Command::new("completions").about("Print a shell's completion script").arg(shell))
        .subcommand(Command::new("man").about("Print the manual page, as roff"))
}

/// `pine check` as a command by itself, so that one page holds all of its options.
pub(super) fn manual() -> Command {
    let others = "Other commands:\n  pine completions SHELL\n  pine man";
    check_command(&|_| true)
        .name("pine")
        .bin_name("pine check")
        .about(ABOUT)
        .version(env!("CARGO_PKG_VERSION"))
        .disable_version_flag(true)
        .after_help(format!("{EXAMPLES}\n\n{others}"))
}

fn check_command(is_wanted: &dyn Fn(&str) -> bool) -> Command {
    let paths = Arg::new("paths")
        .value_name("PATH")
        .num_args(1..)
        .action(ArgAction::Append)
        .value_parser(value_parser!(PathBuf))
        .help("A history file, - for standard input, a run directory or a folder of runs [default: store/latest]");
    let options = OPTIONS.iter().filter(|option| is_wanted(option.name)).map(|option| {
        let action = if option.repeatable { ArgAction::Append } else { ArgAction::Set };
        let flag = Arg::new(option.name).long(option.name).help(option.help).action(action);
        match option.value_name {
            Some(name) => flag.value_name(name).value_parser(Suggested(option.choices)).allow_negative_numbers(true),
            None => flag.num_args(0).default_missing_value("true"),
        }
    });
    let format = Arg::new("format")
        .long("format")
        .value_name("FORMAT")
        .value_parser(["text", "edn", "json"])
        .help("How to print results; edn and json give one line for each history [default: text]");
    let report = Arg::new("report")
        .long("report")
        .value_name("FOLDER")
        .value_parser(value_parser!(PathBuf))
        .value_hint(ValueHint::DirPath)
        .help("Write a timeline page for each history here, and a counterexample for each invalid one");
    Command::new("check")
        .about("Check histories")
        .after_help(EXAMPLES)
        .args_override_self(true)
        .arg(paths)
        .args(options)
        .args([format, report])
}

/// Offers an option's choices to help and completions but takes any text, which [`Options`] then judges.
#[derive(Clone)]
struct Suggested(fn() -> Vec<String>);

impl TypedValueParser for Suggested {
    type Value = String;

    fn parse_ref(&self, command: &Command, flag: Option<&Arg>, value: &OsStr) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, flag, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let choices = self.0();
        (!choices.is_empty()).then(|| Box::new(choices.into_iter().map(PossibleValue::new)) as _)
    }
}
