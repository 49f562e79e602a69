"""The names of the functions in `tieline_gui.tasks`, as a type, so that mypy checks the name in every job.

A job cannot hold the function itself: importing it loads pandas, and the start page must not wait for that.
"""

from typing import Literal

TaskName = Literal[
    "attach_bids",
    "attach_feeder",
    "available_days",
    "balanced_equivalent",
    "classify_files",
    "clear",
    "compare",
    "count_runs",
    "generate_scenarios",
    "import_tables",
    "load_solvers",
    "open_file",
    "read_kept_run",
    "read_lesson",
    "read_study",
    "reprice",
    "run_study",
    "settle",
    "validate",
    "write_awards",
    "write_bid",
    "write_case",
    "write_lesson",
    "write_model",
    "write_report",
    "write_result",
    "write_statement",
    "write_work",
]
