"""The folder of a case's runs: its sample, each container, failed saves and damaged files."""

import json
import shutil
from pathlib import Path

import pytest

import tieline
from cases import SAMPLES, triangle
from tieline_gui import tasks
from tieline_gui.files import run_folder
from tieline_gui.files.run_folder import Entry, Work, folder_of, read_index, read_kept_run, source_of, write_work

SAMPLE = SAMPLES / "runs-version-1"


def runs_of(path):
    index = read_index(path)
    return [read_kept_run(index.folder, entry) for entry in index.entries]


def save(path, case, runs, deleted=()):
    sources = {run.key: source_of(run, []) for run in runs if not Entry.of(run).is_in(folder_of(path))}
    seen = frozenset(run.key for run in [*runs, *deleted])
    write_work(Work(case, [Entry.of(run) for run in runs], "", sources, seen, frozenset()), path)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def runs():
    return runs_of(SAMPLE / "case.tieline")


def test_the_sample_of_version_1_opens_whole(runs):
    assert [run.label for run in runs] == ["1. Base", "2. Integrated", "3. Integrated, N-1"]
    assert [run.result.summary["total_cost"] for run in runs[:2]] == pytest.approx([2700, 2200])
    assert runs[0].result.verified and runs[0].case == triangle()
    assert runs[2].failure.shortfalls[0].short == pytest.approx({"City": 60})


@pytest.mark.parametrize("name", ["case.tieline", "case.xlsx", "tables"])
def test_runs_are_saved_with_any_container_and_leave_it_as_it_was(tmp_path, runs, name):
    path = tmp_path / name
    save(path, triangle(), runs)
    assert [(run.label, run.case, run.time) for run in runs_of(path)] == [(r.label, r.case, r.time) for r in runs]
    case = tieline.read_case(path)
    assert case == triangle() and case.notes == []
    save(path, triangle(), [], deleted=runs)
    assert not folder_of(path).exists()


@pytest.mark.parametrize("has_runs", [False, True])
@pytest.mark.parametrize("failing", [".tielinerun", "runs.json", "case.tieline"])
def test_a_save_that_fails_at_any_step_changes_nothing(tmp_path, monkeypatch, runs, has_runs, failing):
    path = tmp_path / "case.tieline"
    save(path, triangle(), runs[:1] if has_runs else [])
    before = contents(tmp_path)
    replace = Path.replace

    def fail_when_due(draft, target):
        if target.name.endswith(failing):
            raise OSError(28, "full")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", fail_when_due)
    with pytest.raises(tieline.CaseError, match="the disk is full"):
        save(path, triangle(voll=500), runs[:0:-1], deleted=runs[:1])
    assert contents(tmp_path) == before


def test_a_named_run_that_another_window_saved_stays(tmp_path, runs):
    path = tmp_path / "case.tieline"
    save(path, triangle(), runs[:2])
    save(path, triangle(), runs[2:])
    assert [run.label for run in runs_of(path)] == ["3. Integrated, N-1", "4. Base"]


def test_a_run_keeps_a_case_that_its_result_holds_only_in_part(tmp_path):
    run = tasks.clear(triangle(), "integrated", {})
    run.case = triangle(name="Whole")
    save(tmp_path / "case.tieline", triangle(), [run])
    assert runs_of(tmp_path / "case.tieline")[0].case == triangle(name="Whole")


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "copy") / "case.tieline"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("{", "cut short"), ("[]", "not a list of runs"), ('{"format_version": 2, "runs": []}', "newer Tieline")],
)
def test_an_unreadable_index_is_noted_and_no_save_destroys_it(copy, text, cause):
    folder = folder_of(copy)
    (folder / run_folder.INDEX_FILE).write_text(text)
    before = set(folder.iterdir())
    (note,) = read_index(copy).notes
    assert cause in note and "runs.json" in note
    save(copy, triangle(), [tasks.clear(triangle(), "integrated", {})])
    assert before < set(folder.iterdir()) and (folder / "unreadable-1.json").read_text() == text


@pytest.mark.parametrize("damage", [{"key": "../case"}, {"number": "1"}, {"name": None}, {"colour": "red"}])
def test_a_damaged_entry_leaves_the_others(copy, damage):
    path = folder_of(copy) / run_folder.INDEX_FILE
    content = json.loads(path.read_text())
    content["runs"][0] |= damage
    path.write_text(json.dumps(content))
    index = read_index(copy)
    assert [entry.number for entry in index.entries] == [2, 3] and "entry 1 is damaged" in index.notes[0]


@pytest.mark.parametrize("text", [None, "", "[]", '{"market": "none"}'])
def test_a_missing_or_damaged_file_is_named(copy, text):
    index = read_index(copy)
    for entry in index.entries:
        path = index.folder / entry.run_file
        if text is None:
            path.unlink()
        else:
            path.write_text(text)
        with pytest.raises(tieline.CaseError, match=entry.run_file):
            read_kept_run(index.folder, entry)
