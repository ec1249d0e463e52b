"""The examples of each release still run, and print what they did."""

import pytest
import test_package

PAGES = sorted(test_package.ROOT.glob("unit_tests/release/*/python.md"))
assert PAGES


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.parent.name)
def test_examples(page, capsys, monkeypatch, tmp_path):
    test_package.test_manual(page, capsys, monkeypatch, tmp_path)
