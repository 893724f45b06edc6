import io
import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from app.cli import main
from tests.support.problems import TANK, TANK_AREA, TRIVIAL, endless
from tests.support.server import GRG, environment, free_port


@pytest.fixture
def saved(tmp_path):
    def save(problem):
        path = tmp_path / "problem.json"
        path.write_text(json.dumps(problem))
        return str(path)

    return save


@pytest.fixture
def grg(capsys, monkeypatch):
    """Runs `grg solve` in this process, and gives its exit status, output and errors."""
    monkeypatch.setattr(os, "environ", environment())
    return lambda *arguments: (main(["solve", *map(str, arguments)]), *capsys.readouterr())


@pytest.fixture(params=["in process", "on a service"])
def where(request, server):
    return ["--url", server.url] if request.param == "on a service" else []


def test_a_solution_is_summarized(grg, saved, where):
    status, output, errors = grg(saved(TANK), *where)
    assert (status, errors) == (0, "")
    assert output.startswith("optimal (inform 0)")
    assert "objective   553.58" in output


def test_the_summary_shows_the_constraints_that_matter_with_their_multipliers(grg, saved):
    rows = ["x <= 100", "sum(x) >= 60", {"name": "cap", "expression": "x[0] <= 1"}]
    problem = {"variables": [{"name": "x", "shape": 30}], "objective": {"minimize": "sum(x^2)"}, "constraints": rows}
    *_, total, cap, more = [" ".join(line.split()) for line in grg(saved(problem))[1].splitlines()]
    assert (total, cap) == ("g[30]: sum(x) >= 60 60 at lower 4.068966", "cap 1 at upper -2.068966")
    assert more.startswith("... and 12 more")


@pytest.mark.parametrize(("rows", "status"), [(["x^2 == 2"], "equality"), (["x >= 2", "x <= 1"], "violated")])
def test_the_summary_of_a_goal_seek_has_no_multipliers(grg, saved, rows, status):
    output = grg(saved({"variables": [{"name": "x", "start": 1}], "constraints": rows}))[1]
    assert f"{status}\n" in output
    assert not any(word in output for word in ("multiplier", "optimum", "nan"))


def test_json_and_the_report_come_from_standard_input(grg, where, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(json.dumps(TANK).encode("utf-16"))))
    _, output, _ = grg("-", "--json", "--report", tmp_path / "report.txt", *where)
    result = json.loads(output)
    assert result["objective"] == pytest.approx(TANK_AREA, abs=1e-3)
    assert (tmp_path / "report.txt").read_text(encoding="utf-8") == result["report"]


def test_options_override_the_file_and_another_outcome_exits_1(grg, saved, where):
    problem = TANK | {"Options": {"LIMSER": 50, "epstop": 1e-7}}
    status, output, _ = grg(saved(problem), "--json", "-o", "limser=1", "-o", "iquad=true", *where)
    result = json.loads(output)
    assert (status, result["inform"]) == (1, 3)
    assert [result["options"][name] for name in ("limser", "epstop", "iquad")] == [1, 1e-7, 1]


def test_bad_input_exits_2_and_shows_the_place(grg, saved, where):
    status, output, errors = grg(saved(TRIVIAL | {"objective": {"minimize": "1 + sqr(x)"}}), "--json", *where)
    assert (status, json.loads(output)["status"]) == (2, 422)
    assert errors.startswith("grg: /objective/minimize, column 5: ")
    assert errors.splitlines()[1:] == ["    1 + sqr(x)", "        ^"]


def test_a_file_cannot_drive_the_terminal(grg, saved):
    status, _, errors = grg(saved(TRIVIAL | {"\x1b[2J": 1, "objective": {"minimize": "x + \x1b[2J"}}))
    assert status == 2
    assert "\x1b" not in errors


def test_a_missing_file_exits_2(grg, tmp_path):
    assert grg(tmp_path / "absent.json") == (
        2,
        "",
        f"grg: Cannot read {tmp_path}/absent.json: No such file or directory.\n",
    )


def test_limits_apply_in_process_too(grg, saved):
    os.environ["GRG_MAX_VARIABLES"] = "1"
    status, _, errors = grg(saved(TANK))
    assert status == 2
    assert "GRG_MAX_VARIABLES" in errors


def test_an_unwritable_report_is_inform_minus_2_and_the_answer_survives(grg, saved, tmp_path):
    status, output, errors = grg(saved(TRIVIAL), "--json", "--report", tmp_path / "absent" / "report.txt")
    result = json.loads(output)
    assert (status, result["inform"], result["x"]) == (1, -2, [pytest.approx(3)])
    assert "could not be written" in errors


def test_the_report_never_replaces_the_problem(grg, saved, tmp_path):
    assert grg(path := saved(TRIVIAL), "--report", path)[0] == 2
    assert json.loads((tmp_path / "problem.json").read_text()) == TRIVIAL


def test_the_report_can_be_printed(grg, saved):
    assert "Tank" in grg(saved(TANK), "--report", "-")[1]


def test_the_key_comes_from_a_flag_or_the_environment(grg, saved, guarded):
    arguments = (saved(TRIVIAL), "--url", f"{guarded.url}/grg/")
    assert grg(*arguments) == (2, "", "grg: The service wants a valid key: set GRG_API_KEY.\n")
    assert grg(*arguments, "--api-key", "first-secret")[0] == 0
    os.environ["GRG_API_KEY"] = "second-secret"
    assert grg(*arguments)[0] == 0


def test_a_service_that_has_gone_is_one_line(grg, saved):
    status, _, errors = grg(saved(TRIVIAL), "--url", f"127.0.0.1:{free_port()}")
    assert status == 1
    assert errors.startswith("grg: No answer from the service at 127.0.0.1:")


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_point(saved, where):
    screen, terminal = pty.openpty()
    command = [*GRG, "solve", saved(endless()), "--json", *where]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment()) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"objective" not in shown:
                shown += os.read(screen, 1000)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
            os.close(screen)
    assert (process.returncode, result["inform"], len(result["x"])) == (1, 11, 20_000)


def test_the_web_process_and_the_command_start_without_the_numerical_libraries():
    check = "import sys, app.cli.solve, app.server; print(sorted({'numba', 'scipy', 'numexpr'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "[]\n"
