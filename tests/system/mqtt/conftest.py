"""Fixtures for the tests of MQTT."""

import contextlib

import pytest

from support.broker import Broker, Subscriber


@pytest.fixture
def broker(tmp_path):
    instance = Broker(tmp_path)
    yield instance
    instance.stop()


@pytest.fixture
def central(broker):
    with contextlib.closing(Subscriber(broker.start())) as subscriber:
        yield subscriber
