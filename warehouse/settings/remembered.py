"""Keeps on disk what a slow library made of a setting, so that a command need not import it."""

import hashlib
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from importlib.metadata import version
from pathlib import Path
from typing import ParamSpec

from udfs.cache import cache_directory, keep_in_cache

Arguments = ParamSpec("Arguments")


def remembered(function: Callable[Arguments, str], library: str) -> Callable[Arguments, str]:
    """The answer must rest only on the arguments, the function's own file and the library.

    A refusal is not remembered.
    """

    @wraps(function)
    def recall(*arguments: Arguments.args, **options: Arguments.kwargs) -> str:
        question = json.dumps([_basis(function, library), arguments, options])
        path = cache_directory("settings") / hashlib.sha256(question.encode()).hexdigest()[:32]
        # As JSON, so that a file that was cut short is not taken for an answer.
        with suppress(OSError, ValueError):
            return str(json.loads(path.read_bytes()))
        answer = function(*arguments, **options)
        keep_in_cache(path, json.dumps(answer).encode())
        return answer

    return recall


@cache
def _basis(function: Callable[..., str], library: str) -> list[str]:
    source = Path(str(sys.modules[function.__module__].__file__)).read_bytes()
    return [function.__name__, hashlib.sha256(source).hexdigest(), version(library)]
