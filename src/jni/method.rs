//! Java methods that are looked up once, since some are called millions of times.

use jni::errors::Error;
use jni::ids::JMethodID;
use jni::objects::JObject;
use jni::refs::Global;
use jni::signature::MethodSignature;
use jni::strings::JNIStr;
use jni::{Env, JValue, JValueOwned};

/// A method of one object, with primitive parameters.
pub(super) struct Method {
    object: Global<JObject<'static>>,
    id: JMethodID,
    signature: MethodSignature<'static, 'static>,
}

impl Method {
    pub fn find(
        env: &mut Env<'_>,
        object: &JObject<'_>,
        name: &JNIStr,
        signature: MethodSignature<'static, 'static>,
    ) -> Result<Self, Error> {
        let class = env.get_object_class(object)?;
        Ok(Self { object: env.new_global_ref(object)?, id: env.get_method_id(&class, name, &signature)?, signature })
    }

    #[expect(unsafe_code, reason = "the jni crate's safe call looks the method up each time")]
    pub fn call<'local, const N: usize>(
        &self,
        env: &mut Env<'local>,
        arguments: [JValue<'_>; N],
    ) -> Result<JValueOwned<'local>, Error> {
        let types = arguments.each_ref().map(JValue::java_type);
        assert!(types == self.signature.args() && arguments.iter().all(|argument| argument.primitive_type().is_some()));
        let arguments = arguments.map(|argument| argument.as_jni());
        // SAFETY: the id was found for this object and signature, and the arguments are the primitives that it names.
        unsafe { env.call_method_unchecked(&self.object, self.id, self.signature.ret(), &arguments) }
    }
}
