import doctest
from pathlib import Path


def test_the_manuals_examples_print_what_it_shows():
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    # A closing fence would pass for expected output.
    examples = doctest.DocTestParser().get_doctest(page.replace("```", ""), {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert tried and not failed
