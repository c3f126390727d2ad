//! Calls to `pine.bridge.Host`, the JVM's half of a check.
//!
//! The engine's traits cannot fail, so neither do these calls. The first failure is kept and interrupts the check, later
//! calls give a stand-in answer, and the check's result is thrown away.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use jni::errors::Error;
use jni::objects::{JByteArray, JObject};
use jni::refs::Global;
use jni::{Env, JValue, JValueOwned, JavaVM, jni_sig, jni_str};

use super::attach::{self, Failure};
use super::method::Method;
use super::wire::{self, StateId};
use crate::edn::Value;
use crate::history::Position;
use crate::limits::{Control, Progress};

/// An operation for the user's model: where its event is, and whether a key must be taken off its value.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub event: Position,
    pub keyed: bool,
}

pub(super) struct Host {
    pub control: Control,
    vm: JavaVM,
    object: Global<JObject<'static>>,
    step: Method,
    probe: Method,
    order: Method,
    index: Method,
    event: Method,
    show: Method,
    failed: AtomicBool,
    failure: Mutex<Option<Failure>>,
}

impl Host {
    pub fn new(env: &mut Env<'_>, object: &JObject<'_>) -> Result<Self, Error> {
        Ok(Self {
            control: Control::default(),
            vm: env.get_java_vm()?,
            object: env.new_global_ref(object)?,
            step: Method::find(env, object, jni_str!("step"), jni_sig!("(IIZ)I"))?,
            probe: Method::find(env, object, jni_str!("probe"), jni_sig!("(IIZ)I"))?,
            order: Method::find(env, object, jni_str!("order"), jni_sig!("(III)I"))?,
            index: Method::find(env, object, jni_str!("index"), jni_sig!("(I)J"))?,
            event: Method::find(env, object, jni_str!("event"), jni_sig!("(I)[B"))?,
            show: Method::find(env, object, jni_str!("show"), jni_sig!("(I)[B"))?,
            failed: AtomicBool::new(false),
            failure: Mutex::new(None),
        })
    }

    /// Fails if a call has failed since this was last asked.
    pub fn take_failure(&self) -> Result<(), Failure> {
        self.failure.lock().expect("nothing panics under this lock").take().map_or(Ok(()), Err)
    }

    /// Names the fields to send with each event, as paths of strings.
    pub fn want(&self, paths: &Value) {
        self.essential(|env| {
            let paths = env.byte_array_from_slice(&wire::encode(paths))?;
            env.call_method(&self.object, jni_str!("want"), jni_sig!("([B)V"), &[JValue::Object(&paths)])?.v()
        });
    }

    /// Empty at the end of the history.
    pub fn next_batch(&self) -> Vec<u8> {
        let batch = self.essential(|env| {
            let batch = env.call_method(&self.object, jni_str!("nextBatch"), jni_sig!("()[B"), &[])?;
            bytes(env, batch)
        });
        batch.unwrap_or_default()
    }

    /// The first invocation that disagrees with the earlier ones on being a tuple.
    pub fn first_stray(&self) -> Option<Position> {
        let at = self.essential(|env| env.call_method(&self.object, jni_str!("firstStray"), jni_sig!("()J"), &[])?.j());
        at?.try_into().ok()
    }

    /// The next state, unless the model refuses the operation.
    pub fn step(&self, state: StateId, op: Operand) -> Option<StateId> {
        self.control.leave_if_overdue();
        self.essential(|env| self.step.call(env, step_arguments(state, op))?.i())?.try_into().ok()
    }

    /// As [`Self::step`], but `None` if the model throws, which here does not end the check.
    pub fn probe(&self, state: StateId, op: Operand) -> Option<Option<StateId>> {
        const THREW: i32 = -2;
        self.control.leave_if_overdue();
        let next = self.essential(|env| self.probe.call(env, step_arguments(state, op))?.i())?;
        if next == THREW { None } else { Some(next.try_into().ok()) }
    }

    pub fn has_several_outcomes(&self) -> bool {
        let ask = |env: &mut Env<'_>| {
            env.call_method(&self.object, jni_str!("hasSeveralOutcomes"), jni_sig!("()Z"), &[])?.z()
        };
        self.essential(ask).unwrap_or(false)
    }

    /// What the user's `:key-fn` gives.
    pub fn key(&self, op: Operand) -> Option<Value> {
        self.control.leave_if_overdue();
        let message = self.essential(|env| {
            let arguments = [int(op.event), JValue::Bool(op.keyed)];
            let key = env.call_method(&self.object, jni_str!("key"), jni_sig!("(IZ)[B"), &arguments)?;
            bytes(env, key)
        });
        message.map(|message| wire::decode(&message))
    }

    /// The number of an oracle's answer on two events.
    pub fn order(&self, oracle: u32, a: Position, b: Position) -> Option<i32> {
        self.control.leave_if_overdue();
        self.essential(|env| self.order.call(env, [oracle, a, b].map(int))?.i())
    }

    pub fn is_caller_interrupted(&self) -> bool {
        let ask =
            |env: &mut Env<'_>| env.call_method(&self.object, jni_str!("isInterrupted"), jni_sig!("()Z"), &[])?.z();
        self.essential(ask).unwrap_or(true)
    }

    /// A fault in logging it is no reason to stop the check.
    pub fn tell_progress(&self) {
        let Progress { steps, placed, total } = self.control.progress();
        let numbers = [steps, placed as u64, total as u64].map(|number| JValue::Long(number.cast_signed()));
        let tell =
            |env: &mut Env<'_>| env.call_method(&self.object, jni_str!("progress"), jni_sig!("(JJJ)V"), &numbers)?.v();
        let _ = attach::with_env(&self.vm, tell);
    }

    /// Claims the folder for a report; nil if there is to be none.
    pub fn report_folder(&self) -> Value {
        self.cosmetic(|env| env.call_method(&self.object, jni_str!("reportFolder"), jni_sig!("()[B"), &[]))
    }

    pub fn index(&self, at: Position) -> Option<i64> {
        attach::with_env(&self.vm, |env| self.index.call(env, [int(at)])?.j()).ok()
    }

    pub fn event(&self, at: Position) -> Value {
        self.cosmetic(|env| self.event.call(env, [int(at)]))
    }

    /// The state's text.
    pub fn show(&self, state: StateId) -> Value {
        self.cosmetic(|env| self.show.call(env, [int(state)]))
    }

    /// The model's own words on why it refuses the operation.
    pub fn objection(&self, state: StateId, op: Operand) -> Value {
        self.control.leave_if_overdue();
        let arguments = step_arguments(state, op);
        self.cosmetic(|env| env.call_method(&self.object, jni_str!("objection"), jni_sig!("(IIZ)[B"), &arguments))
    }

    /// A call that the verdict depends on.
    fn essential<T>(&self, call: impl FnOnce(&mut Env<'_>) -> Result<T, Error>) -> Option<T> {
        if self.failed.load(Relaxed) {
            return None;
        }
        let keep = |failure| {
            self.failure.lock().expect("nothing panics under this lock").get_or_insert(failure);
            self.failed.store(true, Relaxed);
            self.control.interrupt();
        };
        attach::with_env(&self.vm, call).map_err(keep).ok()
    }

    /// A call that only explanations depend on, so that its failure gives nil and leaves the verdict alone.
    fn cosmetic(&self, call: impl for<'local> FnOnce(&mut Env<'local>) -> Result<JValueOwned<'local>, Error>) -> Value {
        let message = attach::with_env(&self.vm, |env| {
            let array = call(env)?;
            bytes(env, array)
        });
        message.map_or(Value::NIL, |message| wire::decode(&message))
    }
}

/// Positions and states are numbered by the JVM, so they fit.
fn int(number: u32) -> JValue<'static> {
    JValue::Int(number.cast_signed())
}

fn step_arguments(state: StateId, op: Operand) -> [JValue<'static>; 3] {
    [int(state), int(op.event), JValue::Bool(op.keyed)]
}

fn bytes<'local>(env: &mut Env<'local>, array: JValueOwned<'local>) -> Result<Vec<u8>, Error> {
    let array = env.cast_local::<JByteArray<'_>>(array.l()?)?;
    env.convert_byte_array(array)
}
