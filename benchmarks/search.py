"""`ttp solve` with open solvers, against a CP-SAT interval model at the same time limit."""

import sys
from pathlib import Path

from harness import Run, baseline, data_file, header, parser, row, ttp

#: Each file's time limit, and the best value published with it.
FILES = {
    "S1": (5, 18100.00),
    "S2": (30, 17291.67),
    "S3": (30, 17541.67),
    "S4": (30, 17266.67),
    "ALL": (5, 24000.00),
    "test_AC_4": (30, 1754.00),
    "test1_AC_4": (30, 2299.33),
    "test1_AC_4_stop": (30, 2299.33),
    "NK_AK_4": (30, 1172.55),
    "NK_AK_4_stop": (30, 1031.33),
    "NK_TNK_8": (30, 12538.85),
    "NK_TNK_8_stop": (30, 5405.49),
    "NK_KMB_10": (30, 1191.26),
    "NK_KMB_10_stop": (30, 1106.84),
    "test_AE_20": (30, 3300.00),
    "test1_AE_20_stop": (30, 4700.00),
    "day48": (60, 22341.67),
    "day80": (60, 26491.67),
    "week336": (300, 147300.00),
}
#: On the paper's four cases CP-SAT gets this long, whatever our own limit.
LONGER = dict.fromkeys(("S1", "S2", "S3", "S4"), 60)


def figure(number: float | None) -> str:
    return "none" if number is None else f"{number:.2f}"


def race(path: Path, theirs: Run) -> None:
    """The shortest of some time limits at which the whole process matches CP-SAT's value."""
    for limit in (1, 1.5, 2, 3, 5, 10):
        ours = ttp("solve", path, "--solver", "open", "--time-limit", limit)
        if ours["value"] >= (theirs["value"] or 0) - 0.005:
            times = f"{ours.seconds:.1f}", f"{LONGER[path.stem] / ours.seconds:.0f}"
            row(path.stem, figure(theirs["value"]), figure(ours["value"]), *times)
            return
    row(path.stem, figure(theirs["value"]), "not reached", "", "")


def main() -> None:
    options = parser(__doc__)
    options.add_argument("names", nargs="*", default=list(FILES))
    options.add_argument("--cp-sat-python", default=sys.executable, help="one that has OR-Tools")
    arguments = options.parse_args()
    ttp("compile")
    header(
        *("file", "limit, s", "value", "to best known", "bound", "gap", "s", "MB"),
        *("CP-SAT value", "found at, s", "bound", "s", "time ratio"),
    )
    rivals = {}
    for name in arguments.names:
        path, (limit, best_known) = data_file(arguments.data, name), FILES[name]
        ours = ttp("solve", path, "--solver", "open", "--time-limit", limit)
        theirs = baseline(
            "cp_sat", path, "--time-limit", LONGER.get(name, limit), python=arguments.cp_sat_python
        )
        if theirs["valid"] is False:
            raise SystemExit(f"CP-SAT's timetable for {name} breaks a rule: {theirs['violations']}")
        if name in LONGER:
            rivals[path] = theirs
        found_at = f"{theirs['improvements'][-1][0]:.1f}" if theirs["improvements"] else ""
        row(
            *(
                name,
                limit,
                figure(ours["value"]),
                f"{round(ours['value'], 2) / best_known - 1:+.1%}",
            ),
            figure(ours["bound"]),
            "optimal" if ours["status"] == "optimal" else f"{ours['gap']:.1%}",
            *(f"{ours.seconds:.1f}", f"{ours.megabytes:.0f}", figure(theirs["value"]), found_at),
            "optimal" if theirs["status"] == "optimal" else figure(theirs["bound"]),
            *(f"{theirs.seconds:.1f}", f"{theirs.seconds / ours.seconds:.1f}"),
        )
    header("file", "CP-SAT in 60 s", "ours", "after, s", "times sooner")
    for path, theirs in rivals.items():
        race(path, theirs)


if __name__ == "__main__":
    main()
