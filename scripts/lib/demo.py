"""The run behind scripts/demo. Its arguments are `plan` or `shift`, and the scenario."""

import subprocess
import sys
from pathlib import Path

import scenario_file
from demo_fleet import DemoFailed, write_planner_parameters
from demo_plan import drive_plan
from demo_shift import work_shift
from local_ros import Session, exit_on_signals


def main(kind: str, scenario: Path) -> None:
    with Session() as ros:
        parameter_file = write_planner_parameters(ros, scenario)
        robots = [agent.name for agent in scenario_file.agents(scenario) if agent.goal]
        if robots:
            {"plan": drive_plan, "shift": work_shift}[kind](ros, scenario, parameter_file, robots)
        else:
            print("No robot has a goal, so all have arrived.")


if __name__ == "__main__":
    exit_on_signals()
    try:
        main(sys.argv[1], Path(sys.argv[2]))
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode if error.returncode > 0 else 128 - error.returncode)
    except (DemoFailed, TimeoutError) as error:
        sys.exit(f"The demo failed: {error}")
