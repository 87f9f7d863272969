"""The tests that only `make test-all` runs, so that `make test` stays short on two cores.

Each takes several seconds. An entry is the start of a test's id.
"""

SLOW = (
    "classes/test_exports.py::test_the_command_line_exports",
    "cli/test_commands.py::test_the_demos_million_lines",
    "cli/test_first_start.py::test_only_a_terminal",
    "cluster/test_one_account.py::test_caches_give_way",
    "cluster/test_serving.py::test_a_server_outlasts",
    "cuda/test_commands.py::test_a_failed_self_test",
    "cuda/test_compiling.py::test_every_kernel_compiles_without_spills_or_warnings[86]",
    "cuda/test_compiling.py::test_every_kernel_compiles_without_spills_or_warnings[89]",
    "history/test_storage.py::test_what_was_answered_survives_a_kill",
    "ingest/test_command_line.py::test_select_exports",
    "prediction/test_api.py::test_an_accepted_prediction",
    "test_summary.py",
    "web/test_bokeh.py::test_a_panel_figure",
    "web/test_bulk.py",
    "web/test_categories.py",
    "web/test_gestures.py",
    "web/test_page.py::test_from_an_empty_server",
    "web/test_plotly.py::test_dash_s_visitors",
    "web/test_rereading.py",
    "web/test_sketching.py",
    "web/test_typed_values.py",
)
