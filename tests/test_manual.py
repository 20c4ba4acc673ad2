"""Every command and example in the manual works, in the order in which its page gives them.

A block that cannot run here has the line `<!-- not run: the reason -->` above it. A YAML block
whose first line is `# NAME.yaml` is saved under that name for the commands that follow.
"""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml
from manual import PAGES, ROOT, blocks, broken_links
from ros2_command import ROBOTS, Ros2

# Commands that need a ROS graph are noted, and carried out once their block has ended. Those that
# would build the project are replaced by what has been built already.
PRELUDE = r"""
set -euo pipefail
note() { printf '%s\0' "$@" >>"$NOTES"; printf '\36' >>"$NOTES"; }
ros2() {
    if [[ $* == "pkg prefix --share xg_cbs" ]]; then pwd; return; fi
    note ros2 "$@"
    if [[ $* == *--field* ]]; then echo 1; fi
}
scripts/ros-run() { if [[ $* == *--ros-args* ]]; then note node "$@"; else "$@"; fi; }
scripts/demo() { [[ ${1:-} != --shift ]] || shift; test -f "${1:-examples/warehouse.yaml}"; }
scripts/test() { test -x scripts/test; }
cargo() { [[ $* == "run --release -- "* ]] && xg-cbs "${@:4}"; }
rviz2() { [[ $1 == -d && -s $2 ]]; }
"""


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def leaves(values, prefix=""):
    """A parameter file's names, with nested keys joined by dots."""
    for key, value in values.items():
        yield from leaves(value, f"{prefix}{key}.") if isinstance(value, dict) else [prefix + key]


class Reader:
    """Follows one page, in a folder that is like a checkout with a map of the reader's own."""

    def __init__(self, ros):
        self._ros2, self._notes, self._problems = Ros2(ros), ros.folder / "notes", []
        for folder in ("benches", "config", "docs", "examples", "launch"):
            shutil.copytree(ROOT / folder, folder)
        Path("scripts").symlink_to(ROOT / "scripts")
        for file in Path("examples").glob("*_map.*"):
            shutil.copy(file, ".")
        shutil.copy("warehouse_map.yaml", "my_map.yaml")

    def follow(self, markdown):
        for block in blocks(markdown):
            print(f"line {block.line}:\n{block.text}")
            assert block.language, "give the block a language, or `text`"
            getattr(self, f"_{block.language}")(block)

    def _sh(self, block):
        self._notes.write_text("")
        script = f"NOTES='{self._notes}'{PRELUDE}{block.text}"
        assert "warning:" not in run("bash", "-c", script, stdin=subprocess.DEVNULL).stderr
        for noted in self._notes.read_text().split("\x1e")[:-1]:
            kind, *words = noted.split("\0")[:-1]
            (self._ros2 if kind == "ros2" else self._ros2.run_node)(*words)

    def _yaml(self, block):
        file = Path(block.file_name or f"line-{block.line}.yaml")
        file.write_text(block.text)
        document = yaml.safe_load(block.text)
        if "map" in document and "agents" in document:
            assert not run("xg-cbs", "plan", file, "--first", "--time-limit", "60").stderr
            self._problems.append(file)
        for node, section in document.items():
            if node.endswith("xg_cbs"):
                given = set(leaves(section["ros__parameters"]))
                robots = [] if "agents" in given else ["-p", f"agents:={json.dumps(ROBOTS)}"]
                file = self._notes.with_name("parameters.yaml")
                file.write_text(yaml.safe_dump({"/**": section}))
                words = ["planner_node", "--ros-args", "--params-file", file, *robots]
                known, _ = self._ros2.run_node(*words)
                assert given <= set(known)

    def _json(self, block):
        """A plan must solve a problem that the page has shown."""
        if json.loads(block.text).get("status") == "solved":
            checks = (["xg-cbs", "check", problem, "-"] for problem in self._problems)
            codes = (subprocess.run(it, input=block.text, text=True).returncode for it in checks)
            assert 0 in codes

    def _python(self, block):
        compile(block.text, "the example", "exec")

    def _rust(self, block):
        assert block.text in (ROOT / "docs/library.md").read_text(), "only that page is a doctest"

    def _text(self, _):
        """Output, or a sketch."""

    _mermaid = _text


@pytest.fixture
def reader(ros, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    return Reader(ros)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_work(reader, page):
    reader.follow(page.read_text())


def test_faulty_examples_are_caught(reader):
    robot = "{name: a, radius: 0.3, start: [0.9, 9.6], goal: [0, 0]}"
    goal = "/robot1/goal geometry_msgs/PoseStamped '{pose: {position: {x: 4, y: 2}}}'"
    for language, text in [
        ("sh", "xg-cbs plan examples/absent.yaml"),
        ("sh", f"ros2 topic pub --once {goal}"),
        ("sh", "ros2 service call /xg_cbs/approve xg_cbs/srv/Approve '{plan_id: THAT_ID}'"),
        ("sh", "ros2 param set /xg_cbs approval sometimes"),
        ("sh", "ros2 launch xg_cbs demo.launch.py colour:=red"),
        ("yaml", f"map: my_map.yaml\nagents: [{robot}]"),
        ("yaml", "xg_cbs: {ros__parameters: {robot_raduis: 0.3}}"),
    ]:
        example = f"```{language}\n{text}\n```\n"
        reader.follow(f"<!-- not run: it is wrong -->\n{example}")
        with pytest.raises(AssertionError):
            reader.follow(example)


def test_every_link_leads_somewhere(tmp_path):
    assert [(page.name, link) for page in PAGES for link in broken_links(page)] == []
    page = tmp_path / "page.md"
    page.write_text("# A `page`\n[a](#a-page), [b](page.md#gone), [c](gone.md), [d](https://a.b)")
    assert broken_links(page) == ["page.md#gone", "gone.md"]


def test_every_option_of_the_command_is_described():
    commands = ("plan", "check", "explain", "replay", "bench")
    helps = (run("xg-cbs", it, "--help").stdout for it in commands)
    options = set(re.findall(r"--[a-z-]+", "".join(helps))) - {"--help"}
    assert options <= set(re.findall(r"--[a-z-]+", (ROOT / "docs/cli.md").read_text()))
