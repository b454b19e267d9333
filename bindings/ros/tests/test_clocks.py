"""Sensors that disagree about the time, and load."""

import subprocess
import time

import pytest
from conftest import ENVIRONMENT, INSTALL, cruise, position, stamp
from pytest import approx


def warnings_about(node, topic):
    return [
        line for line in node.log().splitlines() if f"/{topic}: " in line and "knock" not in line
    ]


@pytest.mark.parametrize("offset", [1.5, 3, 60])
def test_slow_topic_stamped_ahead_does_not_starve_a_fast_one(start, offset):
    node, undisturbed = start(), start()
    for k in range(250):
        if k % 50 == 25:
            node.send(100 + k / 50 + offset, k / 50, topic="point")
            time.sleep(0.05)
        if k == 25:  # The first is taken on trust.
            node.wait(lambda: node.received)
            node.received.clear()
        assert node.ask(100 + k / 50, k / 50) == undisturbed.ask(100 + k / 50, k / 50)
    assert not warnings_about(node, "pose") and "stamped ahead" in warnings_about(node, "point")[-1]


@pytest.mark.parametrize("offset", [4, 600])
def test_one_stamp_ahead_loses_nothing_else(start, offset):
    node, undisturbed = start(), start()
    cruise(node), cruise(undisturbed)
    node.ask(103 + offset, 3)
    for k in range(30, 90):
        assert node.ask(100 + k / 10, k / 10) == undisturbed.ask(100 + k / 10, k / 10)


def test_track_that_started_on_the_bad_clock_moves_to_the_busier_one(start):
    node = start()
    node.ask(103, 0, topic="point")
    for k in range(4):
        node.send(100 + k / 50, 0)
    for k in range(4, 200):
        if k % 50 == 0:
            node.send(103 + k / 50, 0, topic="point")
            time.sleep(0.05)
        assert stamp(node.ask(100 + k / 50, 0)) == approx(100 + k / 50)
    assert "run ahead" in warnings_about(node, "point")[0]


@pytest.mark.parametrize("offset", [3, -3, -1.7e9])
def test_topic_on_the_nodes_own_clock_wins_against_a_busier_one(start, offset):
    node = start()
    node.ask(time.time() + offset, 50, topic="point")
    for _ in range(3):
        now = time.time()
        assert stamp(node.ask(now, 0)) == approx(now, abs=1e-3)
        for _ in range(20):
            node.send(time.time() + offset, 50, topic="point")
            time.sleep(0.01)
    assert stamp(node.ask(time.time(), 0)) > now and not node.received


def test_topic_that_was_ahead_is_followed_once_it_is_alone(start):
    node = start()
    cruise(node)
    node.ask(106, 6, topic="point")
    node.ask(103, 3)
    for k in range(4):
        node.send(107 + k, 7 + k, topic="point")
    assert position(node.ask(111, 11, topic="point"))[0] == approx(11, abs=0.01)


def test_slow_sensors_are_all_taken_at_once(start):
    node = start()
    for k in range(12):
        estimate = node.ask(100 + 2 * k, k, topic=["pose", "point", "odometry"][k % 3])
        assert stamp(estimate) == 100 + 2 * k


def test_small_late_window_drops_a_late_message_and_blames_no_clock(start):
    node = start(late_window=0)
    node.ask(99.9, 0, topic="point")
    for k in range(10):
        assert stamp(node.ask(100 + k / 10, 0)) == approx(100 + k / 10)
        node.send(99.95 + k / 10, 0, topic="point")
        time.sleep(0.05)
    assert not node.received and not warnings_about(node, "pose")


def test_200_hz_with_one_in_ten_half_a_second_late_loses_nothing(start):
    node, ordered, count = start(), start(), 1000
    order = sorted(range(count), key=lambda k: k + 100.5 * (k % 10 == 5))
    begin = time.monotonic()
    for sent, k in enumerate(order):
        node.send(100 + k / 200, (k / 200) ** 2)
        node.wait(lambda due=begin + sent / 200: time.monotonic() >= due)
    node.wait(lambda: len(node.received) == count)
    for k in range(count):
        expected = ordered.ask(100 + k / 200, (k / 200) ** 2)
    assert node.received[-1] == expected and not warnings_about(node, "pose")


def test_memory_is_flat_over_a_million_messages():
    assert (
        subprocess.run(INSTALL / "dependent/bin/endurance", env=ENVIRONMENT, check=False).returncode
        == 0
    )
