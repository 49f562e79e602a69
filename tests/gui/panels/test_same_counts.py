"""The window, the command and a report count binding limits alike."""

import re

from pypdf import PdfReader

from cases import edited, triangle
from tieline import write_report
from tieline.cli.display import print_summary


def test_the_window_the_command_and_the_report_agree(user, tmp_path, capsys):
    """Both lines into City are full in the last two hours. That is four rows of the table, but two limits."""
    case = edited(triangle(south_limit=50, periods=3, voll=1000), "loads", "Town", profile="day")
    user.open(case.replace(profiles={"period": [1, 2, 3], "day": [0.5, 1.2, 1]}), clear=True)
    result = user.session.cleared.result
    assert len(result.limits) > 2
    assert user.bench.overview.panel.limits.heading.text() == "2 binding constraints"

    print_summary(result)
    assert re.search(r"Binding limits +2 ", capsys.readouterr().out)

    write_report(result, tmp_path / "report.pdf")
    first, second, *_ = (" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages)
    assert "2 binding constraints" in first and "Binding limits 2 " in second
    assert len(re.findall("Line [^ ]+ at its limit of", second)) == 2
