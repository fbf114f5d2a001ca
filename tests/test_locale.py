import re
import string
import tomllib

import pytest

from evcon.documents.types import TYPES
from evcon.locale import CATALOGUE, Message, entry, for_screen, label_of, language, set_language, translations
from evcon.locale.text import listed_date
from evcon.model.errors import EvconError
from tests.support import QUESTIONS, ROOT


def entries(table, prefix):
    for key, value in table.items():
        yield from entries(value, f"{prefix}.{key}") if isinstance(value, dict) else [(f"{prefix}.{key}", value)]


ALL = dict(
    pair for path in CATALOGUE.glob("*.toml") for pair in entries(tomllib.loads(path.read_text("utf-8")), path.stem)
)
SOURCE = "\n".join(path.read_text("utf-8") for top in ("evcon", "screens") for path in (ROOT / top).rglob("*.py"))


def test_both_languages_have_every_entry_with_the_same_blanks():
    for key, texts in ALL.items():
        english, spanish = ({name for _, name, _, _ in string.Formatter().parse(text) if name} for text in texts)
        assert english == spanish, key


def test_every_key_in_the_source_is_in_the_catalogue():
    keys = set(re.findall(r'(?:Message|Doubt|Error|TooLong)\(\s*"([\w.]+)"', SOURCE))
    keys |= {f"screens.{key}" for key in re.findall(r'\bsay\(\s*"([\w.]+)"', SOURCE)}
    assert len(keys) > 300
    assert keys <= ALL.keys()


def test_every_field_has_its_label_help_and_unit():
    fields = [field for type_ in TYPES.values() for schema in type_.schemas for field in schema.fields]
    for field in (*fields, *QUESTIONS.values()):
        assert all(translations(field.label.key) + translations(field.help.key))
        assert field.unit is None or f"common.unit.{field.unit}" in ALL


@pytest.mark.parametrize(("name", "code"), [("es_EC.UTF-8", "es"), ("es", "es"), ("et_EE", "en"), ("C", "en")])
def test_the_locale_chooses_the_language(monkeypatch, name, code):
    monkeypatch.setenv("LANG", name)
    assert language() == code


def test_no_internal_name_or_jargon_reaches_a_spanish_screen():
    set_language("es")
    fields = {field.name for type_ in TYPES.values() for schema in type_.schemas for field in schema.fields}
    for key in (key for key in ALL if not key.startswith(("vocabulary", "cli")) and not key.endswith("aliases")):
        blanks = dict.fromkeys(Message(key).blanks, "…") | {"field": "count", "unit": "1/yr", "base": "base_kv"}
        text = for_screen(Message(key, **blanks))
        assert not re.search(r"[a-z]_[a-z]|--[a-z]|\bcount\b|1/yr|finito", text), key
    assert all(label_of(name) != name for name in fields if "_" in name)


def test_a_choice_is_typed_and_refused_in_the_users_language():
    set_language("es")
    device = TYPES["network"].schemas[1].field("device")
    assert [device.parse(text) for text in ("Interruptor", "breaker")] == ["breaker"] * 2
    with pytest.raises(EvconError, match="ninguno, interruptor, fusible, seccionador"):
        device.parse("rele")


def test_a_list_has_one_style_of_date():
    set_language("es")
    stored = ["06-SET-89", "20-DEC-26", "1/8/89", "2026-01-31", "ayer"]
    assert list(map(listed_date, stored)) == ["06-SEP-89", "20-DIC-26", "01-AGO-89", "31-ENE-26", "ayer"]


def test_every_example_has_its_title_in_both_languages():
    titles = {path.stem: tomllib.loads(path.read_text("utf-8"))["title"] for path in (ROOT / "data").glob("*.TOML")}
    assert titles == {name: english for name, (english, _) in entry("examples").items()}
