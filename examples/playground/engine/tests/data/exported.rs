dec_runtime::declare! {
mod shop;
enum Ware { Bread, Wine { year: u16 }, Box(Vec<(char, f32)>) }
input event Buy(Ware, Option<String>);
input fluent Open -> bool;
fluent Sold(Ware) -> Option<String>;
fluent Gold -> i32;
on Buy(ware, note) if Open == true => Sold(ware) = note, Gold += 1;
}

#[test]
fn narrative() -> Result<(), Box<dyn std::error::Error>> {
    use shop::*;

    let mut world = World::builder().seed(0).build()?;
    world.set(Open, true);
    world.advance(2)?;
    world.happens(Buy(Ware::Wine { year: 1990 }, Some("a \"fine\" = one".to_owned())));
    world.happens(Buy(Ware::Box(vec![('\'', 0.1), ('é', -2.0)]), None));
    world.advance(2)?;
    world.remove(Open);
    world.advance(2)?;
    // At instant 6:
    assert_eq!(world.get(Sold(Ware::Wine { year: 1990 })), Some(Some("a \"fine\" = one".to_owned())));
    assert_eq!(world.get(Sold(Ware::Box(vec![('\'', 0.1), ('é', -2.0)]))), Some(None));
    assert_eq!(world.get(Gold), Some(2));
    Ok(())
}
