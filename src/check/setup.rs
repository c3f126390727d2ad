//! A history made ready to check, about which further questions can be asked: from other starts, or at other levels.

use std::sync::Arc;

use super::plan::Plan;
use crate::edn::Value;
use crate::error::Error;
use crate::history::Member;
use crate::limits::Budget;
use crate::model::{Acceptance, AnyModel};
use crate::objects::{Object, Opening, Starts};
use crate::search::{self, Answer, Spec};

#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub plan: &'a Plan,
    pub object: &'static Object,
    pub spec: Spec<'a>,
    /// Every operation that did not fail.
    pub members: &'a [Member],
}

impl Setup<'_> {
    /// `None` stands for the object's usual start.
    pub fn model_from(&self, start: Option<&Value>) -> Result<Arc<dyn AnyModel>, Error> {
        self.plan.build_from(self.object, start)
    }

    pub fn decide_from(
        &self,
        model: &dyn AnyModel,
        members: &[Member],
        budget: &Budget,
        max_steps: u64,
    ) -> Result<Answer, Error> {
        Ok(search::decide(Spec { model, ..self.spec }, members, budget, max_steps)?.answer)
    }

    /// `members` are one key's.
    pub fn starts(&self, members: &[Member]) -> Starts {
        let starts = (self.object.starts)(Opening { spec: self.spec, members });
        // A user's rule may care about the start in any way.
        if matches!(self.spec.acceptance, Acceptance::Custom(_)) { Starts { others: None, ..starts } } else { starts }
    }

    pub fn members_of(&self, key: u32) -> Vec<Member> {
        self.members.iter().copied().filter(|&member| self.spec.op(member).operation().key == key).collect()
    }
}
