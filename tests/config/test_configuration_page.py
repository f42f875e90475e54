import re
from pathlib import Path
from typing import get_args

from config.loader import load_venue
from config.venue import Table, Venue

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "configuration.md").read_text()


def test_the_page_has_every_key_and_no_other():
    keys = set()
    for name, field in Venue.model_fields.items():
        table = next(iter(get_args(field.annotation)), field.annotation)
        if issubclass(table, Table):
            keys |= {f"{name}.{inner.alias or key}" for key, inner in table.model_fields.items()}
    assert set(re.findall(rf"`((?:{'|'.join(Venue.model_fields)})\.\w+)`", PAGE)) == keys


def test_the_example_loads(tmp_path):
    (tmp_path / "venue.toml").write_text(re.search("```toml\n(.*?)```", PAGE, re.DOTALL)[1])
    assert load_venue(tmp_path / "venue.toml").sessions[0].firm_id == "F001000"
