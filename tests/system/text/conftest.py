"""Connects models of instruments to the gateway."""

import pytest

from support.far_end import SerialEnd, TcpEnd


class InstrumentEnd(TcpEnd):
    """Calls `on_hang_up()` whenever a connection ends, before the next one is served."""

    def on_hang_up(self):
        pass

    def _hang_up(self):
        super()._hang_up()
        self.on_hang_up()


@pytest.fixture
def connect(tmp_path):
    """connect(model, "serial" or "tcp") gives the plugged-in far end, also as `model.port`."""
    ends = []

    def make(model, kind="serial"):
        path = tmp_path / f"tty{len(ends)}"
        model.port = (SerialEnd(path, model.on_bytes) if kind == "serial"
                      else InstrumentEnd(model.on_bytes))
        ends.append(model.port)
        return model.port.plug()

    yield make
    for end in ends:
        end.unplug()
