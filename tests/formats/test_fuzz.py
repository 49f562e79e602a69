"""Mangled files give a case or a CaseError, and nothing else. TIELINE_FUZZ multiplies the number of trials."""

import io
import json
import os
import random
import re
import zipfile

import pytest

from cases import PGLIB, random_case
from tieline import CaseError, check_case, import_tables, read_case, write_case
from tieline.formats.native import native_text

TIMES = int(os.environ.get("TIELINE_FUZZ", "1"))
CASE = random_case(4)
VALUES = [
    *b'0 -1 2.5 1e400 1e300 1e-320 NaN inf null true [] {} "" "x" "\\ud800" "period" "bus" "1,5"'.split(),
    b"9" * 400,
]
SCRAPS = [
    *VALUES,
    *b", ; | \" ' < sep=; bus period \xff\xfe \xef\xbb\xbf \xe9 \x81 \xc2\xb2".split(),
    b"\n",
    b"\r",
    b"\t",
    b"\0",
    b"",
]


def mangled(data, chance):
    """Mostly whole words are swapped, so that the damage gets past the outer parser."""
    parts = re.split(rb'("[^"\n]*"|[\w.+-]+)', data)
    for _ in range(chance.choice([1, 1, 2, 5])):
        word = chance.randrange(1, len(parts), 2)
        if chance.random() < 0.8:
            parts[word] = chance.choice([chance.choice(VALUES), chance.choice(parts[1::2])])
        else:
            parts[word - chance.randrange(2)] = chance.choice(SCRAPS)
    return b"".join(parts)[: chance.randrange(len(data)) if chance.random() < 0.05 else None]


def survive(trials, path, spoil, read=lambda path: read_case(path, check=False)):
    opened = 0
    for seed in range(trials * TIMES):
        path.write_bytes(spoil(random.Random(seed)))
        try:
            case = read(path)
        except CaseError as error:
            assert path.parent.name in str(error)
        else:
            opened += not any(not problem.warning for problem in check_case(case))
            native_text(case).encode()
    assert 0 < opened < trials * TIMES


@pytest.mark.parametrize("table", ["settings", "resources", "profiles"])
def test_csv_folders(tmp_path, table):
    write_case(CASE, tmp_path)
    clean = (tmp_path / f"{table}.csv").read_bytes()
    survive(15, tmp_path / f"{table}.csv", lambda chance: mangled(clean, chance))


def test_imported_tables(tmp_path):
    write_case(CASE, tmp_path)
    clean = [(tmp_path / f"{table}.csv").read_bytes() for table in ("offers", "loads", "profiles")]
    survive(
        45,
        tmp_path / "new.csv",
        lambda chance: mangled(chance.choice(clean), chance),
        lambda path: import_tables(CASE, path),
    )


def test_tieline_files(tmp_path):
    clean = native_text(CASE).encode()
    survive(45, tmp_path / "case.tieline", lambda chance: mangled(clean, chance))


def test_workbooks(tmp_path):
    write_case(CASE, tmp_path / "case.xlsx")
    with zipfile.ZipFile(tmp_path / "case.xlsx") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}

    def spoil(chance):
        victim, buffer = chance.choice(list(members)), io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, data in members.items():
                cells = re.sub(
                    rb"(?<=<[vt]>)[^<]*", lambda old: chance.choice(VALUES) if chance.random() < 0.03 else old[0], data
                )
                archive.writestr(name, chance.choice([cells, mangled(data, chance)]) if name == victim else data)
        return mangled(buffer.getvalue(), chance) if chance.random() < 0.1 else buffer.getvalue()

    survive(20, tmp_path / "case.xlsx", spoil)


def test_pglib_uc_instances(tmp_path):
    whole = json.loads((PGLIB.parent / "uc" / "rts_gmlc" / "2020-01-27.json").read_text())
    few = {
        key: dict(list(whole[key].items())[:size])
        for key, size in (("thermal_generators", 3), ("renewable_generators", 1))
    }
    clean = json.dumps(whole | few).encode()
    survive(60, tmp_path / "day.json", lambda chance: mangled(clean, chance))
