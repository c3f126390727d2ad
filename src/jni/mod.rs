//! The native half of the Jepsen plugin, and the only module that knows the JVM.
//!
//! The other half is `pine.bridge`, under `jepsen-plugin/java`. A check is one call from it. That call pulls the
//! history in encoded batches, calls back for the user's model and oracles, and returns the encoded result.

mod attach;
mod events;
mod host;
mod interrupts;
mod method;
mod model;
mod oracle;
mod request;
mod run;
mod wire;
mod wording;

use std::sync::Arc;

use jni::errors::ThrowRuntimeExAndDefault;
use jni::objects::{JByteArray, JClass, JObject, JString};
use jni::{Env, EnvUnowned};

use crate::edn::Value;
use crate::mention;
use attach::Failure;
use host::Host;
use request::Request;

#[expect(unsafe_code, reason = "the JVM finds an entry point by its name, which nothing else can have")]
#[unsafe(no_mangle)]
extern "system" fn Java_pine_bridge_Native_version<'local>(
    mut env: EnvUnowned<'local>,
    _: JClass<'local>,
) -> JString<'local> {
    env.with_env(|env| JString::from_str(env, env!("CARGO_PKG_VERSION"))).resolve::<ThrowRuntimeExAndDefault>()
}

#[expect(unsafe_code, reason = "the JVM finds an entry point by its name, which nothing else can have")]
#[unsafe(no_mangle)]
extern "system" fn Java_pine_bridge_Native_validate<'local>(
    env: EnvUnowned<'local>,
    _: JClass<'local>,
    host: JObject<'local>,
    request: JByteArray<'local>,
) -> JByteArray<'local> {
    serve(env, &host, &request, run::validate)
}

#[expect(unsafe_code, reason = "the JVM finds an entry point by its name, which nothing else can have")]
#[unsafe(no_mangle)]
extern "system" fn Java_pine_bridge_Native_check<'local>(
    env: EnvUnowned<'local>,
    _: JClass<'local>,
    host: JObject<'local>,
    request: JByteArray<'local>,
) -> JByteArray<'local> {
    serve(env, &host, &request, run::check)
}

/// Answers a request. A callback's exception is thrown again as it is, and a panic as a `RuntimeException`.
fn serve<'local>(
    mut env: EnvUnowned<'local>,
    host: &JObject<'local>,
    request: &JByteArray<'local>,
    answer: fn(&Arc<Host>, &Request) -> Result<Value, Failure>,
) -> JByteArray<'local> {
    mention::spell_with(wording::as_keywords);
    let respond = |env: &mut Env<'local>| {
        let host = Arc::new(Host::new(env, host)?);
        let request = Request::new(wire::decode(&env.convert_byte_array(request)?));
        let answer = answer(&host, &request).map_err(|failure| failure.rethrow(env))?;
        env.byte_array_from_slice(&wire::encode(&answer))
    };
    env.with_env(respond).resolve::<ThrowRuntimeExAndDefault>()
}
