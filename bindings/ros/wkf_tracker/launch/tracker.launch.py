"""Starts the tracker. Pass params_file:=my.yaml to use your own parameters."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node


def generate_launch_description() -> LaunchDescription:
    defaults = Path(__file__).parent.parent / "config" / "tracker.yaml"
    return LaunchDescription(
        [
            DeclareLaunchArgument("params_file", default_value=str(defaults)),
            Node(
                package="wkf_tracker",
                executable="tracker",
                parameters=[LaunchConfiguration("params_file")],
                output="screen",
            ),
        ]
    )
