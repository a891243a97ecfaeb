"""A translation's warnings reach the results."""

from support.casal import estimate, write
from support.command import run


def test_check_evaluate_and_fit_repeat_them(here):
    folder = write(
        here / "casal", {"@natural_mortality": ";all .1"}, estimate("initialization.R0", 1e4, 1e8)
    )
    for command in ("check", "evaluate", "fit"):
        warnings = run(command, folder, "--json", "--out", "run").json["warnings"]
        assert any("stops short of equilibrium" in each for each in warnings), command
