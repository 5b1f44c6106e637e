"""Python's data as JSON text. numpy and pandas are known by their methods, so that neither is required."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._errors import InputError

Json = dict[str, Any]
FilePath = str | os.PathLike[str]


def as_json(value: object) -> str:
    """Infinity becomes null, which stands for no road, no limit, or a window's open end."""
    try:
        return json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return json.dumps(_plain(value, ""))


def _plain(value: object, place: str) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        if value == math.inf:
            return None
        raise _bad(place, f"is {value}")
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item, f"{place}.{key}" if place else str(key)) for key, item in value.items()}
    if isinstance(value, list | tuple | range | set | frozenset):
        # A matrix has millions of entries, and nearly all its rows are plain already.
        if all(type(item) in (int, float) for item in value) and math.isfinite(sum(value)):
            return list(value)
        return [_plain(item, f"{place}[{at}]") for at, item in enumerate(value)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    for method in ("tolist", "to_numpy"):
        if hasattr(value, method):
            return _plain(getattr(value, method)(), place)
    raise _bad(place, f"is a {type(value).__name__}, which JSON cannot hold")


def _bad(place: str, cause: str) -> InputError:
    return InputError(f"{place or 'the value'}: {cause}", [(place, cause)])


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_csv")


def as_list(frame: Any, path: Path) -> object:  # noqa: ANN401
    """A frame whose cells hold lists or dicts is a list of records. Any other is read as a table."""
    # An index with a name is a column.
    if frame.index.name is not None:
        frame = frame.reset_index(drop=frame.index.name in frame.columns)
    records = frame.to_dict("records")
    if not any(isinstance(cell, list | tuple | dict) for record in records for cell in record.values()):
        frame.convert_dtypes().to_csv(path, index=False)
        return path
    return [
        {key: cell for key, cell in record.items() if not isinstance(cell, float) or not math.isnan(cell)}
        for record in records
    ]
