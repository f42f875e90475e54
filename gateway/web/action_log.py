"""A line in the log for each request that has changed something, so that those who share an exchange see who did it."""

import json
import logging
from collections.abc import AsyncIterator
from urllib.parse import unquote

from fastapi import Request

from gateway.fix.text import for_log
from gateway.fix.values import MASK
from gateway.web.screening import is_upload, json_body

log = logging.getLogger("taifex_sim")

_MOST_CHARACTERS = 500


async def log_action(request: Request) -> AsyncIterator[None]:
    """A refusal is raised at the yield. It has changed nothing, and gets no line."""
    yield
    if request.method == "GET":
        return
    query = unquote(request.scope["query_string"].decode("latin-1"))
    action = f"{request.method} {request.scope['path']}{query and '?'}{query}"
    if is_upload(request):
        action += f" with a file of {len(await request.body()):,} bytes"
    elif body := await json_body(request):
        shown = {key: MASK if key == "password" and value is not None else value for key, value in body.items()}
        action += f" {json.dumps(shown, ensure_ascii=False)}"
    if len(action) > _MOST_CHARACTERS:
        action = f"{action[:_MOST_CHARACTERS]}..."
    caller = f"{request.client.host}:{request.client.port}" if request.client else "an unknown address"
    log.info("operator at %s: %s", caller, for_log(action))
