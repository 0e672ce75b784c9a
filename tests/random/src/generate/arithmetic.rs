//! Cases that leave nothing to chance: every operation on numbers, for every pair of a type's values.

use super::expression::FLOAT_METHODS;
use super::types::Type;
use crate::compare::Case;

/// One case for each number type. An operation that has no value gives no event.
pub fn arithmetic_cases() -> Vec<Case> {
    Type::NUMBERS.into_iter().map(case).collect()
}

fn case(ty: Type) -> Case {
    let mut rules = vec![format!("input event Ask({0}, {0});", ty.name())];
    let casts = Type::NUMBERS.map(|to| (format!("a as {}", to.name()), to));
    let operations = operations(ty).into_iter().map(|operation| (operation, ty));
    for (position, (expression, result)) in operations.chain(casts).enumerate() {
        rules.push(format!("event Gives{position}({0}, {0}, {1});", ty.name(), result.name()));
        rules.push(format!("on Ask(a, b) if let result = {expression} => happens Gives{position}(a, b, result);"));
    }

    let (everyday, edges) = ty.values();
    let infinities: &[&str] = if ty.is_float() { &["inf", "-inf"] } else { &[] };
    let values = [everyday, edges, infinities].concat();
    let mut story = vec!["lenient".to_owned()];
    for a in &values {
        story.extend(values.iter().map(|b| format!("happens Ask({a}, {b})")));
        story.push("advance 1".to_owned());
    }
    Case { rules: rules.join("\n"), story: story.join("\n") }
}

fn operations(ty: Type) -> Vec<String> {
    let mut unary = vec!["abs", "signum"];
    let mut binary = vec!["min", "max", "div_euclid", "rem_euclid"];
    let mut others = vec!["-a", "a + b", "a - b", "a * b", "a / b", "a % b", "a.clamp(b, b + b)"];
    if ty.is_float() {
        unary.extend(FLOAT_METHODS);
        binary.extend(["atan2", "hypot", "powf"]);
        others.push("a.powi(b as i32)");
    } else {
        binary.extend(["saturating_add", "saturating_sub"]);
        others.push("a.pow(b as u32)");
    }
    let unary = unary.into_iter().map(|method| format!("a.{method}()"));
    let binary = binary.into_iter().map(|method| format!("a.{method}(b)"));
    unary.chain(binary).chain(others.into_iter().map(str::to_owned)).collect()
}
