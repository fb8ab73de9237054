"""Whether a device that talks by itself is there."""


def test_a_device_that_is_asked_only_once_goes_offline_when_it_falls_silent(gateway, peer, start):
    peer.listeners.append(lambda frame: frame.is_remote_frame and peer.send(0x200, "2A"))
    peer.repeat(0x100, "01")
    start("""
        engine:
          bus: can
          tags:
            speed: {frame: 0x100, byte: 0}
            serial: {frame: 0x200, byte: 0, request: true, every: once, frame_length: 1}
    """)
    gateway.wait_for_tag("engine.serial", value=42)
    gateway.wait_for_tag("engine.speed", value=1)

    peer.listeners.clear()
    peer.stop_repeating()

    gateway.wait_for_tag("engine._online", value=False)
    assert gateway.tag("engine.serial")["quality"] == "offline"
