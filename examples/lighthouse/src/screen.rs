//! Shows the game to a player, and reads their move. It knows no rule: the menu is what the world accepts.

use std::io::Write;

use lighthouse::Outcome;
use lighthouse::rules::*;

/// One line of the menu.
struct Choice {
    label: String,
    send: Box<dyn Fn(&mut World)>,
}

/// Sends the move that the player chooses. It is false if they quit instead.
pub fn ask_for_move(world: &mut World) -> Outcome<bool> {
    let choices = choices(world)?;
    show_status(world);
    for (position, choice) in choices.iter().enumerate() {
        println!("{:>4}. {}", position + 1, choice.label);
    }
    loop {
        print!("Your move (1 to {}, or q): ", choices.len());
        std::io::stdout().flush()?;
        let Some(line) = std::io::stdin().lines().next().transpose()? else { return Ok(false) };
        if line.trim() == "q" {
            return Ok(false);
        }
        let position = line.trim().parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        if let Some(choice) = position.and_then(|position| choices.get(position)) {
            (choice.send)(world);
            return Ok(true);
        }
    }
}

fn show_status(world: &World) {
    let gold = world.get(Gold).unwrap_or(0);
    let energy = world.get(Energy).unwrap_or(0);
    println!("\n{}, {energy} energy, {gold} gold", describe(world, Fighter::Hero));
    for (Plans(slot), intent) in world.iter::<Plans>() {
        println!("{}, plans to {intent:?}", describe(world, Fighter::Foe(slot)));
    }
}

fn describe(world: &World, fighter: Fighter) -> String {
    let health = world.get(Health(fighter)).unwrap_or(0);
    let block = world.get(Block(fighter)).unwrap_or(0);
    let mut line = format!("{}: {health} health, {block} block", name(world, fighter));
    for (Stacks(_, status), stacks) in world.select::<Stacks>((Some(fighter), None)) {
        if stacks > 0 {
            line += &format!(", {status:?} {stacks}");
        }
    }
    line
}

fn name(world: &World, fighter: Fighter) -> String {
    world.get(Name(fighter)).unwrap_or_default()
}

fn choices(world: &World) -> Outcome<Vec<Choice>> {
    let mut choices = Vec::new();
    add(&mut choices, world, |&Play(card, slot)| match world.get(Face(card)) {
        Some(Kind::Attack(attack)) => format!("play {attack:?} on {}", name(world, Fighter::Foe(slot))),
        _ => format!("play {}", face(world, card)),
    })?;
    add(&mut choices, world, |EndTurn| "end the turn".to_owned())?;
    add(&mut choices, world, |&Take(kind)| format!("take {}", kind.map_or("nothing".to_owned(), title)))?;
    add(&mut choices, world, |&Buy(ware)| {
        let price = world.get(Stocked(ware)).unwrap_or(0);
        match ware {
            Ware::Copy(kind) => format!("buy {} for {price}", title(kind)),
            Ware::Charm(relic) => format!("buy the {relic:?} for {price}"),
        }
    })?;
    add(&mut choices, world, |&Scrap(card)| format!("scrap {} for {SCRAP_PRICE}", face(world, card)))?;
    add(&mut choices, world, |Leave| "leave the shop".to_owned())?;
    Ok(choices)
}

/// Adds each event of one type that the rules would accept. Two copies of a card make one line.
fn add<E>(choices: &mut Vec<Choice>, world: &World, label: impl Fn(&E) -> String) -> Outcome
where
    E: dec_runtime::kinds::InputEvent<Domain = Domain> + Copy + 'static,
{
    for event in world.accepted::<E>()? {
        let label = label(&event);
        if choices.iter().all(|choice| choice.label != label) {
            choices.push(Choice { label, send: Box::new(move |world| world.happens(event)) });
        }
    }
    Ok(())
}

fn face(world: &World, card: Card) -> String {
    world.get(Face(card)).map(title).unwrap_or_default()
}

fn title(kind: Kind) -> String {
    match kind {
        Kind::Attack(attack) => format!("{attack:?}"),
        Kind::Skill(skill) => format!("{skill:?}"),
        Kind::Junk(junk) => format!("{junk:?}"),
    }
}
