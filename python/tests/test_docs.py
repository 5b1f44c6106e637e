import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "python.md"
EXAMPLES = re.findall(r"^## ([^\n]*).*?```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S | re.M)


def test_the_page_has_its_examples():
    assert len(EXAMPLES) == 3


@pytest.mark.parametrize("code", [pytest.param(code, id=title) for title, code in EXAMPLES])
def test_the_example_runs(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
