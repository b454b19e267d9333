"""Starts the real node, and talks to it through rclpy."""

import itertools
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
import rclpy
from geometry_msgs.msg import PointStamped, PoseWithCovarianceStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy

INSTALL = Path(os.environ["WKF_INSTALL"])
NODE = INSTALL / "wkf_tracker/lib/wkf_tracker/tracker"
# The wheels' message libraries need Python's symbols even in a program without Python.
ENVIRONMENT = os.environ | {"LD_PRELOAD": os.environ["WKF_PRELOAD"]}
TYPES = {"pose": PoseWithCovarianceStamped, "point": PointStamped, "odometry": Odometry}
POSITIONS = list(TYPES)
TYPES |= {"twist": TwistWithCovarianceStamped, "wheels": Odometry}
INPUTS = {"pose_topics": "[pose]", "point_topics": "[point]", "odometry_topics": "[odometry]"}
numbers = itertools.count()


def command(parameters, *arguments):
    pairs = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    return [NODE, "--ros-args", *arguments, *pairs]


def position(message):
    point = message.pose.pose.position
    return [point.x, point.y, point.z]


def velocity(message):
    linear = message.twist.twist.linear
    return [linear.x, linear.y, linear.z]


def stamp(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def cruise(node, first=100, count=30, **options):
    """Moves along x at 1 m/s, from x = 0."""
    for k in range(count):
        estimate = node.ask(first + k / 10, k / 10, **options)
    return estimate


class Session:
    """One running node. Its inputs are best effort, as those of sensors are."""

    def __init__(self, log_path, arguments, parameters, topics):
        namespace = f"/run{next(numbers)}"
        self.namespace, self.log_path, self.received = namespace, log_path, []
        with log_path.open("w") as log:
            line = command(parameters, "-r", f"__ns:={namespace}", *arguments)
            self.process = subprocess.Popen(line, env=ENVIRONMENT, stderr=log)
        self.client = rclpy.create_node("client", namespace=namespace)
        sensor = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.publishers = {t: self.client.create_publisher(TYPES[t], t, sensor) for t in topics}
        self.output = self.client.create_subscription(
            Odometry, "odometry/filtered", lambda m: self.received.append(m), 100
        )

    def connect(self):
        """Knocks on each topic with a wrong frame, until the node complains of it."""
        self.wait(lambda: self.output.get_publisher_count() > 0)
        for topic in self.publishers:
            self.wait(
                lambda t=topic: self.send(0, 0, topic=t, frame="knock") or f"/{t}: " in self.log()
            )
        time.sleep(0.3)

    def wait(self, condition):
        deadline = time.monotonic() + 20
        while not condition():
            assert self.process.poll() is None and time.monotonic() < deadline, self.log()
            rclpy.spin_once(self.client, timeout_sec=0.02)

    def log(self):
        return self.log_path.read_text()

    def collect(self, kind, topic):
        """Returns a list that fills with the messages of a topic."""
        messages = []
        subscription = self.client.create_subscription(
            kind, topic, lambda m: messages.append(m), 100
        )
        self.wait(lambda: subscription.get_publisher_count() > 0)
        time.sleep(0.3)
        return messages

    def send(self, stamp, x, y=0, z=0, *, topic="pose", frame="map", covariance=None, edit=None):
        """On the topics of velocities, x, y, z and the covariance are those of the twist."""
        message = TYPES[topic]()
        message.header.frame_id = frame
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(stamp * 1e9), 10**9)
        if topic in ("twist", "wheels"):
            part, point = message.twist, message.twist.twist.linear
        elif topic == "point":
            part, point = None, message.point
        else:
            part, point = message.pose, message.pose.pose.position
        point.x, point.y, point.z = float(x), float(y), float(z)
        for index, value in (covariance or {}).items():
            part.covariance[index] = value
        if edit:
            edit(message)
        self.publishers[topic].publish(message)

    def ask(self, *arguments, **options):
        """Sends a message, and returns the next estimate."""
        self.send(*arguments, **options)
        self.wait(lambda: self.received)
        return self.received.pop(0)

    def close(self, how=signal.SIGINT):
        self.process.send_signal(how)
        try:
            assert self.process.wait(timeout=10) == 0, self.log()
        finally:
            self.process.kill()


@pytest.fixture(scope="session", autouse=True)
def ros():
    devices = [
        line.split(":")[0].strip() for line in Path("/proc/net/dev").read_text().splitlines()[2:]
    ]
    assert not any(name.startswith(("eth", "en", "wl")) for name in devices), "use run.sh"
    rclpy.init()
    yield
    rclpy.shutdown()


@pytest.fixture
def start(tmp_path):
    sessions = []

    def start(*arguments, inputs=INPUTS, topics=POSITIONS, **parameters):
        log = tmp_path / f"{len(sessions)}.log"
        sessions.append(Session(log, arguments, inputs | parameters, topics))
        sessions[-1].connect()
        return sessions[-1]

    yield start
    for session in sessions:
        session.client.destroy_node()
        session.close()
