"""The command line: `taifex-sim` when installed, `python run_exchange.py` in a checkout."""

import io
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

# Installed, these packages lie inside `taifex_sim`, where names as common as `core` collide with nothing.
sys.path.insert(0, str(Path(__file__).resolve().parent))

from config.version import VERSION

COMMANDS = {
    "serve": "gateway.cli.serve:serve",
    "status": "gateway.cli.operating:status",
    "clock": "gateway.cli.operating:clock",
    "halt": "gateway.cli.halts:halt",
    "resume": "gateway.cli.halts:resume",
    "reset": "gateway.cli.operating:reset",
    "import": "gateway.cli.operating:import_prices",
    "replay": "gateway.cli.replay:replay",
    "export": "gateway.cli.files:export",
    "init": "gateway.cli.files:init",
    "dictionary": "gateway.cli.dictionary:dictionary",
    "dev-certs": "gateway.cli.dev_certs:dev_certs",
    "certify": "certs.commands:certify",
    "selftest": "certs.commands:selftest",
    "explore": "certs.explore.command:explore",
    "lint": "certs.lint.command:lint",
}


class Commands(click.Group):
    """Loads only the command that is asked for. With none, it serves."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, _, name = COMMANDS[cmd_name].partition(":")
        command: click.Command = getattr(import_module(module), name)
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or (args[0].startswith("-") and args[0] not in ("-h", "--help", "--version")):
            args = ["serve", *args]
        return super().parse_args(ctx, args)

    def main(self, *args: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            # A Windows code page lacks most characters, and no text is worth ending a run for.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            try:
                return super().main(*args, **options)
            finally:
                sys.stdout.flush()
        except OSError as error:
            click.echo(f"Error: {error.filename or 'the output'}: {error.strerror or error}", err=True)
            # Or the interpreter would try the same bytes again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(2)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(VERSION, prog_name="taifex-sim")
def main() -> None:
    """A simulator of the Taiwan Futures Exchange's FX futures and options market, over FIX 4.4."""


if __name__ == "__main__":
    main()
