import re
import string
import tomllib

import pytest

from evcon.documents.types import TYPES
from evcon.locale import CATALOGUE, language, translations
from tests.support import QUESTIONS, ROOT


def entries(table, prefix):
    for key, value in table.items():
        yield from entries(value, f"{prefix}.{key}") if isinstance(value, dict) else [(f"{prefix}.{key}", value)]


ALL = dict(
    entry for path in CATALOGUE.glob("*.toml") for entry in entries(tomllib.loads(path.read_text("utf-8")), path.stem)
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
