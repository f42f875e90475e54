"""What is asked of every request before its route sees it."""

import re
from collections.abc import AsyncIterator
from contextlib import nullcontext
from typing import Any

from fastapi import Request

from config.errors import unknown_key
from core.state.errors import Invalid
from gateway import limits
from gateway.web.guard import UPLOAD_PATHS

_find_surrogate = re.compile("[\ud800-\udfff]").search


def is_upload(request: Request) -> bool:
    return request.method == "POST" and request.scope["path"] in UPLOAD_PATHS


async def json_body(request: Request) -> Any:
    """None if there is none, or the route does not read one."""
    is_read = request.scope["route"].body_field is not None and await request.body()
    return await request.json() if is_read else None


async def refuse_unknown_parameters(request: Request) -> None:
    """A mistyped filter would otherwise list everything, or halt the whole market."""
    known = [parameter.alias for parameter in request.scope["route"].dependant.query_params]
    for name in request.query_params:
        if name not in known:
            raise Invalid(unknown_key("", name, known).replace("key", "parameter", 1))


async def refuse_unusable_body(request: Request) -> None:
    """Each value is checked on the thread that serves FIX, so their number has a bound.

    JSON can also spell half of a surrogate pair, which is no character and cannot be stored, hashed or sent.
    """
    waiting, count = [("body", await json_body(request))], 0
    while waiting:
        place, value = waiting.pop()
        count += len(value) if isinstance(value, dict | list) else 0
        if count > limits.MAX_JSON_VALUES:
            raise Invalid(f"the body has too many values: {limits.exceeded('MAX_JSON_VALUES')}")
        if isinstance(value, dict):
            waiting += [*value.items(), *((place, key) for key in value)]
        elif isinstance(value, list):
            waiting += [(place, item) for item in value]
        elif isinstance(value, str) and (half := _find_surrogate(value)):
            raise Invalid(f"{place}: {half[0]!a} is half of a surrogate pair, and not a character")


async def one_upload_at_a_time(request: Request) -> AsyncIterator[None]:
    """Each is held in memory whole. One that waits is not read."""
    async with request.app.state.upload_lock if is_upload(request) else nullcontext():
        yield
