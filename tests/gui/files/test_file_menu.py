"""Folders of CSV tables, saved runs, and the menus that list files."""

from pathlib import Path

import highspy
import pandas as pd
from pytest import approx

from cases import triangle
from tieline import read_case
from tieline_resources import examples, lessons


def will_pick_new_folder(user, name):
    folder = Path(name).absolute()
    folder.mkdir()
    user.will_pick(folder)
    return folder


def test_the_model_of_an_integrated_run_is_exported_and_that_of_a_coordinated_one_refused(user):
    user.open(triangle(), clear=True)
    user.will_pick(Path("model.mps").absolute())
    user.menu("File", "Export", "Model as LP or MPS")
    assert "only for the integrated and commitment markets" in user.complaint()
    assert not Path("model.mps").exists()

    user.choose(user.window.toolbar.markets, "Integrated")
    user.press("Clear")
    user.menu("File", "Export", "Model as LP or MPS")
    highs = highspy.Highs()
    highs.readModel("model.mps")
    highs.run()
    assert highs.getObjectiveValue() == approx(user.session.run.result.summary["total_cost"])


def test_folders_saved_runs_and_listed_files(user):
    user.open(triangle(), clear=True)
    case_folder = will_pick_new_folder(user, "tables")
    user.menu("File", "Save as CSV folder")
    assert read_case(case_folder) == triangle()
    assert user.window.windowTitle().startswith("tables")

    result_folder = will_pick_new_folder(user, "results")
    user.menu("File", "Export", "Result tables")
    exported = pd.read_csv(result_folder / "prices.csv")
    assert exported["price"].tolist() == user.session.run.result.prices["price"].tolist()
    user.will_pick(Path("first.tielinerun").absolute())
    user.menu("Market", "Save run")

    example = examples()["two-generators"]
    user.menu("File", "Open example", example.title)
    assert user.case == read_case(example.path)
    user.menu("Market", "Add saved run")
    assert [run.label for run in user.session.runs] == ["1. first"]
    assert user.session.run is None  # it is of another case, and so is not drawn on this one

    user.menu("File", "Open recent", str(case_folder))
    assert user.case == triangle()
    lesson = next(iter(lessons().values()))
    user.menu("Lesson", "Open lesson", lesson.title)
    assert user.window.lessons.lesson.title == lesson.title

    user.will_pick(case_folder)
    user.menu("File", "Open CSV folder")
    assert user.case == triangle()
    assert user.window.lessons.lesson is None
