//! Lets any thread call the JVM.

use std::cell::OnceCell;
use std::ptr::null_mut;

use jni::errors::{Error, jni_error_code_to_result};
use jni::objects::JThrowable;
use jni::refs::Global;
use jni::{Env, JavaVM};

thread_local! {
    static ATTACHMENT: OnceCell<Attachment> = const { OnceCell::new() };
}

/// Why a call to the JVM failed.
#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("a callback threw an exception")]
    Thrown(Global<JThrowable<'static>>),
    #[error(transparent)]
    Jni(#[from] Error),
}

impl Failure {
    /// Makes an exception pending again.
    pub fn rethrow(self, env: &mut Env<'_>) -> Error {
        match self {
            Self::Thrown(exception) => env.throw(&exception).err().unwrap_or(Error::JavaException),
            Self::Jni(error) => error,
        }
    }
}

/// Runs `call` in a frame of its own, and leaves no exception pending.
pub(super) fn with_env<T>(vm: &JavaVM, call: impl FnOnce(&mut Env<'_>) -> Result<T, Error>) -> Result<T, Failure> {
    if !vm.is_thread_attached()? {
        let attachment = Attachment::new(vm)?;
        ATTACHMENT.with(|own| {
            own.get_or_init(|| attachment);
        });
    }
    vm.attach_current_thread(|env| call(env).map_err(|error| catch(env).unwrap_or(error.into())))
}

/// The jni crate would catch it too, but by reading its whole stack trace, which takes heap and many local references.
fn catch(env: &mut Env<'_>) -> Option<Failure> {
    let exception = env.exception_occurred()?;
    env.exception_clear();
    env.new_global_ref(exception).ok().map(Failure::Thrown)
}

/// This thread's attachment as a daemon. The jni crate would attach it as a user thread, and the JVM would then never
/// exit, because a pool's threads never end.
struct Attachment(JavaVM);

impl Attachment {
    #[expect(unsafe_code, reason = "the jni crate has no safe way to attach a daemon")]
    fn new(vm: &JavaVM) -> Result<Self, Error> {
        let (raw, mut env) = (vm.get_raw(), null_mut());
        // SAFETY: `raw` is the running JVM, whose table has had this function since JNI 1.4. Null arguments are allowed.
        let code = unsafe { ((**raw).v1_4.AttachCurrentThreadAsDaemon)(raw, &raw mut env, null_mut()) };
        jni_error_code_to_result(code).map(|()| Self(vm.clone()))
    }
}

impl Drop for Attachment {
    #[expect(unsafe_code, reason = "the jni crate detaches only the threads that it attached")]
    fn drop(&mut self) {
        let raw = self.0.get_raw();
        // SAFETY: this thread attached itself and is ending, so it has no Java frames and no `Env` left.
        unsafe { ((**raw).v1_4.DetachCurrentThread)(raw) };
    }
}
