"""The command `serve`."""

from pathlib import Path
from typing import Any

import click

from gateway.cli.common import FILE, mistakes, token_option

_PORT = click.IntRange(0, 65535)


@click.command()
@click.option("--db", type=FILE, help="The database.  [default: exchange.db]")
@click.option("--fresh", is_flag=True, help="Start a new market in place of the one in the database.")
@click.option("--config", type=FILE, help="The venue file. Flags win over it.")
@click.option("--host", help="The address to listen on.  [default: 127.0.0.1]")
@click.option("--fix-port", type=_PORT, metavar="PORT", help="0 picks a free one.  [default: 9878]")
@click.option("--http-port", type=_PORT, metavar="PORT", help="0 picks a free one.  [default: 9880]")
@click.option(
    "--start", metavar="TIME", help="2026-12-21T09:00 (Taipei time), or now.  [default: 09:00 on a business day]"
)
@click.option("--speed", type=float, metavar="N", help="Simulated seconds per second; 0 stops the clock.  [default: 1]")
@click.option("--rules", type=click.Choice(["base", "latest"]), help="The edition of the rules.  [default: base]")
@click.option("--no-liquidity", is_flag=True, help="No simulated traders: the books start empty.")
@click.option("--seed", type=int, metavar="N", help="For every random choice.  [default: 1]")
@click.option("--session", "sessions", multiple=True, metavar="ID", help="Add a session with this SenderCompID.")
@click.option("--ready-file", type=FILE, help="Once both ports listen, write them and the URL here, as JSON.")
@click.option("--stop-with-stdin", is_flag=True, help="Stop when standard input closes, as a pipe does with its owner.")
@click.option("--log-messages", is_flag=True, help="Show each FIX message with its field names.")
@click.option("--durable", is_flag=True, help="Sync each commit to disk, so that a power cut loses nothing.")
@token_option
@click.option("--tls-cert", type=FILE, help="Serve FIX over TLS with this certificate.")
@click.option("--tls-key", type=FILE, help="Its private key.")
@click.option("--tls-client-ca", type=FILE, help="Require client certificates signed by this authority.")
def serve(config: Path | None, fresh: bool, sessions: tuple[str, ...], ready_file: Path | None, **flags: Any) -> None:
    """Run the exchange. This is the default command."""
    from config.loader import load_venue
    from gateway.cli.running import run_until_stopped
    from gateway.engine.opening import Opening

    tables = {
        "server": {"db": flags["db"], "host": flags["host"], "durable": flags["durable"] or None},
        "fix": {
            "port": flags["fix_port"],
            "log_messages": flags["log_messages"] or None,
            **{name: flags[name] for name in ("tls_cert", "tls_key", "tls_client_ca")},
        },
        "http": {"port": flags["http_port"], "token": flags["token"]},
        "market": {name: flags[name] for name in ("start", "speed", "rules", "seed")},
        "liquidity": {"enabled": False if flags["no_liquidity"] else None},
    }
    with mistakes():
        opening = Opening(is_fresh=fresh, insists_on_start=flags["start"] is not None)
        run_until_stopped(load_venue(config, tables, sessions), opening, ready_file, flags["stop_with_stdin"])
