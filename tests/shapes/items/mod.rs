mod cfg_method;
mod clashing_method_names;
mod default_body_patterns;
mod method_attributes;
mod never_return;
mod scopes;
mod shadowed_prelude;
mod unsafe_trait;
