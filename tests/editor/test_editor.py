"""The real rust-analyzer, on the names in rules. In each text, `$` is the cursor."""

import re
import unittest
from pathlib import Path

from client import Client

HERE = Path(__file__).resolve().parent
MAIN = HERE / "game/src/main.rs"
TEXT = MAIN.read_text()


def setUpModule():
    global client
    client = Client(HERE / "game", HERE.parent.parent / "target/editor")


def tearDownModule():
    client.stop()


def at(place):
    assert TEXT.count(place.replace("$", "")) == 1, place
    return TEXT.replace(place.replace("$", ""), place)


def with_rule(rule):
    return TEXT.replace("// More rules.", rule)


def marked(span):
    """The line of a range, with a `$` at its start."""
    line = TEXT.splitlines()[span["start"]["line"]]
    column = span["start"]["character"]
    return line[:column] + "$" + line[column:]


def renamed(place, name):
    changes = client.ask("rename", MAIN, at(place), newName=name)["documentChanges"]
    lines = TEXT.splitlines(keepends=True)
    edits = {(edit["range"]["start"]["line"], edit["range"]["start"]["character"]): edit for edit in changes[0]["edits"]}
    for (line, start), edit in sorted(edits.items(), reverse=True):
        lines[line] = lines[line][:start] + edit["newText"] + lines[line][edit["range"]["end"]["character"] :]
    return "".join(lines)


def offers(rule):
    reply = client.ask("completion", MAIN, with_rule(rule)) or {"items": []}
    return {re.match(r"\w*", item["label"])[0] for item in reply["items"]}


class Editor(unittest.TestCase):
    maxDiff = None

    def test_go_to_the_declaration(self):
        for use, declaration in [
            ("initially Hea$lth", "fluent $Health"),
            ("on H$it(victim, points)", "event $Hit"),
            ("== O$rc,", " $Orc,"),
            ("== Kind::E$lf", " $Elf {"),
            ("== Ki$nd::Elf", "enum $Kind"),
            ("{ gra$ce: 9 }", "{ $grace: u8"),
            (").col$umn", "{ $column: i32"),
            ("{ r$ow: 0", " $row: i32"),
            ("= FU$LL;", "const $FULL"),
            ("-= sof$ten", "fn $soften"),
            ("!luc$ky", "fn $lucky"),
            ("-> P$os", "struct $Pos"),
            ("soften(poi$nts)", "Hit(victim, $points)"),
            ("{ bl$ow / 2", "soften($blow"),
            ("Pos { col$umn: 1", "{ $column: i32"),
        ]:
            with self.subTest(use):
                places = client.ask("definition", MAIN, at(use))
                self.assertEqual(len(places), 1, places)
                self.assertIn(declaration, marked(places[0]["range"]))

    def test_hover_gives_docs_and_types(self):
        for use, expected in [
            ("initially Hea$lth", "What is left of a unit's life."),
            ("initially Hea$lth", "fluent Health(u32) -> i32"),
            ("on H$it(victim, points)", "A blow lands."),
            ("== O$rc,", "Green and cross."),
            ("= FU$LL;", "What a unit starts with."),
            ("-= sof$ten", "Armour takes half."),
            ("-= sof$ten", "fn soften(blow: i32) -> i32"),
            ("!lucky(vic$tim)", "victim: u32"),
            (", rea$ch >", "reach: f32"),
            ("{ bl$ow / 2", "blow: i32"),
        ]:
            with self.subTest(use):
                self.assertIn(expected, client.ask("hover", MAIN, at(use))["contents"]["value"])

    def test_references_are_found_in_rules_and_in_the_game(self):
        for start in ["on H$it(victim, points)", "rules::H$it", "event H$it"]:
            with self.subTest(start):
                places = client.ask("references", MAIN, at(start), context={"includeDeclaration": True})
                lines = sorted({marked(place["range"]).strip()[:22] for place in places})
                expected = ["input event $Hit(unit:", "on $Hit(victim, _) if ", "on $Hit(victim, points"]
                self.assertEqual(lines, expected + ["world.happens(rules::$"])

    def test_rename_changes_rules_and_the_game(self):
        for start, old, new in [
            ("on H$it(victim, points)", "Hit", "Strike"),
            ("rules::A$t", "At", "Place"),
            ("== O$rc,", "Orc", "Troll"),
            ("enum Ki$nd", "Kind", "People"),
            (").col$umn", "column", "file"),
            ("= FU$LL;", "FULL", "WHOLE"),
            ("-= sof$ten", "soften", "halve"),
            (", rea$ch >", "reach", "span"),
        ]:
            with self.subTest(start):
                self.assertEqual(renamed(start, new), re.sub(rf"\b{old}\b", new, TEXT))

    def test_renaming_a_fluent_at_its_declaration_renames_its_handler(self):
        self.assertEqual(renamed("fluent Hea$lth", "Life"), TEXT.replace("Health", "Life"))

    def test_a_variable_is_renamed_in_its_own_rule_alone(self):
        rule = next(line for line in TEXT.splitlines() if "!lucky" in line)
        self.assertEqual(renamed("!lucky(vic$tim)", "prey"), TEXT.replace(rule, rule.replace("victim", "prey")))

    def test_completion_in_a_rule_that_is_half_typed(self):
        for rule, expected in [
            ("on H$", {"Hit", "Health"}),
            ("on $", {"Hit"}),
            ("on Hit(victim, _) if $", {"Health", "At", "victim", "FULL", "soften"}),
            ("on Hit(victim, _) if Far(vi$) => initiates Last;", {"victim"}),
            ("on Hit(victim, _) if Race(victim) == O$", {"Orc"}),
            ("on Hit(victim, _) => initiates La$", {"Last"}),
            ("on Hit(victim, _) if At(victim).row$ > 0 => initiates Last;", {"row"}),
            ("fluent Home -> P$", {"Pos"}),
        ]:
            with self.subTest(rule):
                self.assertEqual(expected - offers(rule), set())

    def test_members_are_those_of_the_type(self):
        for rule, expected in [
            ("on Hit(victim, _) if Race(victim) == Kind::$", {"Orc", "Elf"}),
            ("on Hit(victim, _) if At(victim).$", {"column", "row"}),
            ("on Hit(victim, _) if At(victim).c$ > 3 => initiates Last;", {"column"}),
            ("when At(_) == here, here.$ => initiates Last;", {"column", "row"}),
            ("when let here = At(0), here.r$", {"row"}),
            ("when At(0) == Pos { $ }", {"column", "row"}),
            ("when At(0) == Pos { row: 1, c$ }", {"column"}),
            ("when Race(0) == Elf { $ }", {"grace"}),
        ]:
            with self.subTest(rule):
                offered = offers(rule)
                self.assertEqual(expected - offered, set())
                self.assertNotIn("Health", offered)

    def test_sound_rules_get_no_diagnostic(self):
        self.assertEqual(client.diagnostics(MAIN, TEXT), [])

    def test_a_mistake_is_marked_where_it_is_and_the_game_stays_typed(self):
        line = TEXT[: TEXT.index("// More rules.")].count("\n")
        for rule in ["on Hit(victim, _) if", "on Hit(victim, _) if At(victim).", "on Hit(v, _) => initiates Lost;", "on"]:
            with self.subTest(rule):
                text = with_rule(rule)
                lines = {error["range"]["start"]["line"] for error in client.diagnostics(MAIN, text)}
                self.assertTrue(lines and lines <= {line, line + 1}, lines)
                hover = client.ask("hover", MAIN, text.replace("let left", "let le$ft"))
                self.assertIn("Option<i32>", hover["contents"]["value"])
                self.assertTrue(client.ask("definition", MAIN, text.replace("rules::Last", "rules::La$st")))

    def test_an_included_file_is_found_beside_its_module(self):
        path = HERE / "game/src/level/mod.rs"
        text = path.read_text()
        self.assertEqual(client.diagnostics(path, text), [])
        hover = client.ask("hover", path, text.replace("doors::Open", "doors::Op$en"))
        self.assertIn("fluent Open", hover["contents"]["value"])

    def test_rename_leaves_an_include_alone(self):
        path = HERE / "game/src/level/mod.rs"
        text = path.read_text().replace("doors::Open", "doors::Op$en")
        with self.assertRaises(RuntimeError):
            client.ask("rename", path, text, newName="Ajar")
