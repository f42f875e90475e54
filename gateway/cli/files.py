"""The commands `export` and `init`."""

import io
import sys
from pathlib import Path

import click

from gateway.cli.common import FILE, Mistake, mistakes

TABLES = (
    "orders",
    "trades",
    "positions",
    "settlements",
    "fees",
    "messages",
    "blocks",
    "settlement_prices",
    "margin_calls",
)
TEMPLATES = Path(__file__).with_name("templates")


@click.command()
@click.argument("table", type=click.Choice(TABLES), metavar="TABLE")
@click.option("--db", type=FILE, default="exchange.db", show_default=True, help="The database. It may be in use.")
@click.option("--format", "form", type=click.Choice(["csv", "json"]), default="csv", show_default=True)
def export(table: str, db: Path, form: str) -> None:
    """Write a table to standard output.

    TABLE is orders, trades, positions, settlements, fees, messages, blocks, settlement_prices or margin_calls.
    """
    from gateway.store.export import export as export_table

    out = io.TextIOWrapper(sys.stdout.buffer, encoding="utf-8", newline="")
    try:
        with mistakes():
            export_table(db, table, form, out)
    finally:
        out.detach().flush()


@click.command()
@click.argument("folder", type=click.Path(path_type=Path, file_okay=False), default=".", metavar="[DIR]")
def init(folder: Path) -> None:
    """Write a venue file, and a QuickFIX config that connects to it."""
    files = {folder / template.name: template.read_text("utf-8") for template in sorted(TEMPLATES.iterdir())}
    for path in files:
        if path.exists():
            raise Mistake(f"{path} already exists, so nothing was written; move it, or name another folder")
    dictionary = Path(sys.prefix, "share", "quickfix", "FIX44.xml")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in files.items():
            # Where QuickFIX is installed beside us, the config works as it is.
            path.write_text(text.replace("=FIX44.xml", f"={dictionary}") if dictionary.exists() else text, "utf-8")
            click.echo(f"Wrote {path}")
    except OSError as error:
        raise Mistake(f"{error.filename}: {error.strerror}") from None
    click.echo(f"Start the exchange with: taifex-sim serve --config {folder / 'venue.toml'}")
