import re
from dataclasses import fields
from pathlib import Path

from core.terms.rules import ProductRules

HERE = Path(__file__).parent
PAGE = (HERE.parents[1] / "docs" / "rules.md").read_text("utf-8")
RULES = dict(re.findall(r"^- \*\*([A-Z]\d)\*\* (\S+)", PAGE, re.MULTILINE))


def test_each_rule_on_the_page_has_a_test_and_each_tested_rule_is_on_the_page():
    sources = "".join(path.read_text("utf-8") for path in HERE.parent.rglob("test_*.py"))
    # The rules F1 to F9 are those of TAIFEX's FIX dialect, which has a page of its own.
    tested = re.findall(r"^def test_([a-eg-z]\d)_", sources, re.MULTILINE)
    assert {rule.upper() for rule in tested} == set(RULES) != set()


def test_each_rule_starts_with_its_mark():
    assert set(RULES.values()) == {"[T]", "[P]", "[A]"}


def test_the_page_names_each_setting():
    fixed = {"code", "kind", "underlying"}
    assert [f.name for f in fields(ProductRules) if f.name not in fixed and f"`{f.name}`" not in PAGE] == []
