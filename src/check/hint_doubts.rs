//! Warnings about hints: too few, counted where they may not be meant, or not compared where they could be.

use super::setup::Setup;
use crate::explain::Claim;
use crate::history::Op;
use crate::mention::option;
use crate::order::SystemRow;

pub(super) fn few_hints(setup: &Setup<'_>, system: &SystemRow) -> Option<Claim> {
    let spec = setup.spec;
    let do_reads_count = system.reads_have_hints && !setup.plan.options.hints_on_writes;
    let needs_hints = |op: &Op<'_>| op.completed_ok() && (do_reads_count || !spec.is_read(*op));
    let succeeded = spec.history.ops().filter(needs_hints);
    let enough = spec.history.operations.len().div_ceil(2);
    let hinted = succeeded.clone().filter(|&op| spec.is_hinted(op));
    let count = hinted.clone().take(enough).count();
    let all = if count == enough { 0 } else { succeeded.count() };
    if 2 * count >= all {
        return None;
    }
    let wording = "Only {hinted} of the {all} :ok {kind} carry {hints}. The hints do not order the others.{remedy}";
    let are_on_writes = do_reads_count && count > 0 && hinted.clone().all(|op| !spec.is_read(op));
    Some(
        Claim::new("few-hints", wording)
            .with("hinted", count)
            .with("all", all)
            .with("kind", if do_reads_count { "operations" } else { "writes" })
            .with("hints", format!("{} hints", system.name))
            .with("remedy", if are_on_writes { " If reads are meant to have none, say {option}." } else { "" })
            .with("option", option("hints-on").word("writes").to_string()),
    )
}
