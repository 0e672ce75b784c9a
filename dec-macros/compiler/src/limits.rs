//! Sizes past which a domain is refused, so that the compiler neither overflows its stack nor runs for long.

/// Brackets within brackets, and includes within includes.
pub const NESTING: usize = 32;
/// Operators within operators in one expression, and types within types.
pub const DEPTH: usize = 100;
/// Tokens in one rule or function.
pub const RULE_TOKENS: usize = 4000;
/// Tokens in a domain, with its includes.
pub const DOMAIN_TOKENS: usize = 10_000_000;
/// Bytes in an included file.
pub const FILE_BYTES: u64 = 64 << 20;
/// Conditions in one list.
pub const CONDITIONS: usize = 100;
/// Arms in one `match`, and branches in one chain of `else if`.
pub const CASES: usize = 200;
/// Columns in a value or a row.
pub const WIDTH: usize = 256;
/// Variables in a rule, counting each column and each intermediate value.
pub const VARIABLES: usize = 1024;
/// Expressions checked for one rule. A condition is tried again while it waits for a variable.
pub const CHECKS: usize = 100_000;
/// Errors reported in one build.
pub const ERRORS: usize = 100;
/// With more rules than this, an editor does not look for cycles at each keystroke. The build still finds them.
pub(crate) const RULES_STRATIFIED_IN_EDITOR: usize = 1000;
