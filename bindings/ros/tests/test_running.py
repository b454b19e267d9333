"""Parameters, the shipped files, shutting down, and building on the packages."""

import runpy
import signal
import subprocess
import sys
from unittest.mock import MagicMock

import pytest
from conftest import ENVIRONMENT, INPUTS, INSTALL, command
from rcl_interfaces.msg import Log

SHARE = INSTALL / "wkf_tracker/share/wkf_tracker"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("dimensions", 4),
        ("dimensions", 2.5),
        ("process_noise", -1),
        ("process_noise", ".nan"),
        ("fallback_variance", 0),
        ("radius_per_second", "much"),
        ("gate_probability", 9.21),
        ("late_window", 100),
        ("frame_id", 5),
        ("pose_topics", "[1, 2]"),
        ("pose_topics", "['not a topic']"),
        ("pose_topics", "[twice, twice]"),
        ("odometry_topics", "[odometry/filtered]"),
        ("radious", 0.1),
    ],
)
def test_bad_parameter_stops_the_node_with_its_name(name, value):
    line = command(INPUTS | {name: value})
    result = subprocess.run(
        line, env=ENVIRONMENT, capture_output=True, text=True, timeout=20, check=False
    )
    assert result.returncode == 1 and f"{name}: " in result.stderr


def test_no_input_is_an_error():
    result = subprocess.run(
        command({}), env=ENVIRONMENT, capture_output=True, text=True, timeout=20, check=False
    )
    assert result.returncode == 1 and "pose_topics" in result.stderr


def test_shipped_file_holds_the_defaults(start):
    plain = start()
    shipped = start("--params-file", SHARE / "config/tracker.yaml", inputs={}, topics=["pose"])
    for k in range(5):
        assert shipped.ask(100 + k / 10, k) == plain.ask(100 + k / 10, k)


def test_command_line_overrides_the_file_and_other_nodes_are_not_read(start, tmp_path):
    (tmp_path / "own.yaml").write_text(
        "/*/wkf_tracker:\n  ros__parameters: {frame_id: earth, fallback_variance: 7}\n"
        "other:\n  ros__parameters: {speed: 1}\n"
    )
    node = start("--params-file", tmp_path / "own.yaml", fallback_variance=9, use_sim_time="true")
    assert node.ask(100, 1, frame="earth").pose.covariance[0] == 9


def test_warnings_reach_rosout(start):
    node, logged = start(), []
    subscription = node.client.create_subscription(
        Log, "/rosout", lambda m: logged.append(m.msg), 10
    )
    node.wait(lambda: subscription.get_publisher_count() > 1)
    node.ask(100, 0)
    node.ask(200, 0)
    node.wait(lambda: any("jumped ahead" in text for text in logged))


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_shuts_down_cleanly(start, how):
    node = start()
    node.ask(100, 1)
    node.close(how)
    assert "ERROR" not in node.log() and "FATAL" not in node.log()


def test_launch_file_names_what_is_installed(monkeypatch):
    """The wheels have no launch system, so stand-ins record what the file asks for."""
    launch = MagicMock()
    for name in ("launch", "launch.actions", "launch.substitutions", "launch_ros.actions"):
        monkeypatch.setitem(sys.modules, name, launch)
    runpy.run_path(str(SHARE / "launch/tracker.launch.py"))["generate_launch_description"]()
    node = launch.Node.call_args.kwargs
    assert (INSTALL / "wkf_tracker/lib" / node["package"] / node["executable"]).is_file()
    default = launch.DeclareLaunchArgument.call_args.kwargs["default_value"]
    assert default == str(SHARE / "config/tracker.yaml")


def test_a_package_builds_on_ours_with_the_code_of_the_manual():
    assert (
        subprocess.run(INSTALL / "dependent/bin/dependent", env=ENVIRONMENT, check=False).returncode
        == 0
    )
