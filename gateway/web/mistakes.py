"""What is wrong with a request that no route could take, in plain words instead of pydantic's and FastAPI's."""

from collections.abc import Mapping, Sequence
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request

from gateway.fix.text import for_log
from gateway.web.api.common import FIX_TEXT

_MOST_PROBLEMS = 5
_WHOLE_NUMBER = "write a whole number in plain digits, such as 10"
_NUMBER = "write a number with no comma or unit, such as 1.15"
_OBJECT = 'send a JSON object, as in {{"key": "value"}}'
# By pydantic's type of error, or by the first word of that. The braces take values from the error's context.
_WORDS = {
    "missing": "it is missing",
    "extra_forbidden": "there is no such key",
    "int": _WHOLE_NUMBER,
    "int_parsing_size": "the number is too large",
    "float": _NUMBER,
    "finite_number": _NUMBER,
    "decimal": _NUMBER,
    "decimal_max_digits": "write at most {max_digits} digits",
    "decimal_max_places": "write at most {decimal_places} digits after the decimal point",
    "decimal_whole_digits": "write at most {whole_digits} digits before the decimal point",
    "greater_than": "it must be more than {gt}",
    "greater_than_equal": "it must be at least {ge}",
    "less_than": "it must be less than {lt}",
    "less_than_equal": "it must be at most {le}",
    "bool": "write true or false",
    "literal_error": "write {expected}",
    "string": "write text, in double quotes",
    "string_too_short": "it is empty; give a value, or leave it out",
    "string_too_long": "write at most {max_length} characters",
    "string_pattern_mismatch": "it does not have the right form",
    "tuple": "write a list, in [square brackets]",
    "model": _OBJECT,
    "value_error": "{error}",
}
_UNREADABLE: dict[type[Exception], str] = {
    UnicodeDecodeError: "it is not in UTF-8",
    RecursionError: "it is nested too deeply",
    ValueError: "a number in it has too many digits",
}


def wrong_values(problems: Sequence[Mapping[str, Any]]) -> str:
    """`problems` are pydantic's errors. No value is quoted, as it may be a password."""
    return for_log("; ".join(dict.fromkeys(_describe(problem) for problem in problems[:_MOST_PROBLEMS])))


def wrong_request(request: Request, error: HTTPException) -> str:
    """FastAPI's own refusals name no cause. Ours are left as they are."""
    if error.detail in ("Not Found", "Method Not Allowed"):
        return f"there is no route {request.method} {for_log(request.scope['path'][:200])}; /openapi.json lists them"
    cause = next((words for kind, words in _UNREADABLE.items() if isinstance(error.__cause__, kind)), None)
    return f"the body cannot be read: {cause}" if cause else error.detail


def _describe(problem: Mapping[str, Any]) -> str:
    kind, context, (source, *path) = problem["type"], problem.get("ctx", {}), problem["loc"]
    if kind == "json_invalid":
        return f"the body is not JSON: {context['error']} at character {path[0]}"
    if kind == "value_error" and not path:
        return str(context["error"])
    place = ".".join(part for part in path if isinstance(part, str)) or source
    if kind == "missing" and not path:
        words = _OBJECT
    elif place == "month" and kind != "missing":
        words = "write a month as 202703"
    elif context.get("pattern") == FIX_TEXT:
        words = "write at least one character, and no tab, line break or other control character"
    else:
        words = _WORDS.get(kind) or _WORDS.get(kind.partition("_")[0], "this value cannot be used")
    return f"{place}: {words.format_map(context)}"
