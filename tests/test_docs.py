"""Runs the examples of the README and the manual, a page at a time, in a scratch folder.

A block with `title="NAME"` is written to that file. `python` and `pycon` blocks run. In a `console` block a
`$ feesmith` or `$ tools/run` line runs, and the lines under it must appear in its output in order.
"""

import doctest
import re
import shlex
import shutil

import pytest
from click.testing import CliRunner

from feesmith.cli.main import main
from tests.schedules import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.M | re.S)
RUNNABLE = [page for page in PAGES if re.search("^```(python|pycon|console)$", page.read_text("utf-8"), re.M)]


def page_name(page):
    return str(page.relative_to(ROOT))


def run_console(text):
    for example in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.M)[1:]:
        command, *shown = example.splitlines()
        program, *words = shlex.split(command, comments=True)
        assert program in ("feesmith", "tools/run"), f"put this in an `sh` block: {command}"
        result = CliRunner().invoke(main, words, prog_name="feesmith")
        assert result.exit_code in (0, 1) or any("error" in line for line in shown), result.output
        printed = iter(" ".join(line.split()) for line in result.output.splitlines())
        for line in shown:
            pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
            if line.strip() not in ("", "..."):
                assert any(re.search(pattern, each) for each in printed), (
                    f"{command}\n{line}\n{result.output}"
                )


@pytest.mark.parametrize("page", RUNNABLE, ids=page_name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    for folder in ("examples", "schedules"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__manual__"}
    for language, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page_name(page), "exec"), namespace)
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(text, namespace, page_name(page), None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(session, clear_globs=False).failed
            namespace = session.globs
        elif language == "console":
            run_console(text)


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_a_pages_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page_name(page) for page in PAGES[1:] if f"({page_name(page)})" not in readme] == []
