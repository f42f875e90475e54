"""The commands `halt` and `resume`."""

from typing import Any

import click

from gateway.cli.common import F, Mistake
from gateway.cli.remote import Remote, remote_options


def _scope_options(command: F) -> F:
    product = click.option("--product", metavar="CODE", help="Only this product, such as XEF.")
    symbol = click.option("--symbol", metavar="SYMBOL", help="Only this contract or spread, such as XEFC7.")
    return product(symbol(remote_options(command)))


@click.command()
@_scope_options
def halt(url: str, token: str | None, **scope: str | None) -> None:
    """Halt trading in a running exchange, by default in the whole market."""
    _send(Remote(url, token), "POST", scope)


@click.command()
@click.option("--pre-open", metavar="SPAN", help="Take orders for 90s or 10m, then hold an auction.  [default: none]")
@_scope_options
def resume(pre_open: str | None, url: str, token: str | None, **scope: str | None) -> None:
    """End a halt, at once or through a pre-open and an auction."""
    from config.times import parse_duration

    try:
        seconds = None if pre_open is None else f"{parse_duration(pre_open):f}"
    except ValueError as error:
        raise Mistake(f"--pre-open: {error}") from None
    _send(Remote(url, token), "DELETE", scope | {"pre_open": seconds})


def _send(remote: Remote, method: str, values: dict[str, Any]) -> None:
    remote.status()
    halts = remote.call(method, "/halts", {name: value for name, value in values.items() if value is not None})
    halted = [*halts["products"], *halts["symbols"]]
    click.echo(f"Halted: {', '.join(halted)}" if halted else "Nothing is halted.")
    for each in halts.get("resumptions", ()):
        click.echo(f"{each['symbol'] or each['product']} resumes with an auction at {each['auction_at']}")
